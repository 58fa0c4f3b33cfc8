"""The values of --format. Kept apart from the readers, so that option parsing imports nothing heavy."""

FORMATS = (
    "cnf",
    "wcnf",
    "dimacs",
    "pace",
    "metis",
    "mtx",
    "edgelist",
    "rudy",
    "qbsolv",
    "biqmac",
    "coo",
    "terms",
)
