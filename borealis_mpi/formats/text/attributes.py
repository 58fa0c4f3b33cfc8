"""networkx's default edge list, which ends each line with a dictionary of attributes."""

import re

from borealis_mpi.formats.input_file import InputFile
from borealis_mpi.problems.inputs.networks import likely_weight
from borealis_mpi.problems.kinds import weighs_edges

_DICTIONARY = re.compile(r"""([ \t,;|])\{((?:['"].*)?)\}[ \t]*$""", re.MULTILINE)
_NAME = re.compile(r"""(?:^|, )['"]([^'"]*)['"]: """)


def has_attributes(text: str) -> bool:
    """Whether the last line ends with a dictionary."""
    last_line = text[-10_000:].rstrip().rpartition("\n")[2]
    return _DICTIONARY.search(last_line) is not None and not re.match(
        r"\s*(?:[#%]|//|c .*[:=] *\{)", last_line
    )


def with_plain_weights(text: str, file: InputFile) -> str:
    """The same lines, with the weight in place of each dictionary; with nothing, if no edge has one."""
    distinct = {content for _, content in _DICTIONARY.findall(text)}
    names = sorted({name for content in distinct for name in _NAME.findall(content)})
    is_used = weighs_edges(file.kind) or file.asks_for("terms")
    weight = likely_weight([dict.fromkeys(names)], "edge") if is_used else "weight"
    is_weighted = weight in names
    if is_weighted and weight != "weight":
        file.notices.append(f"the attribute {weight!r} is used as the weight")
    if ignored := [name for name in names if name != weight]:
        file.notices.append(f"attributes ignored: {', '.join(map(repr, ignored[:8]))}")
    if not is_weighted and not file.asks_for("terms"):
        return _DICTIONARY.sub("", text)
    if not is_weighted:
        file.notices.append("the edges have no weights; every coefficient is 1")
    # NumPy's numbers are written as np.float64(2.5).
    value = re.compile(rf"""['"]{re.escape(str(weight))}['"]: (?:[\w.]+\()?['"]?([^,)'"]*)""")
    values = {content: found.group(1) if (found := value.search(content)) else "1" for content in distinct}
    return _DICTIONARY.sub(lambda match: match.group(1) + values[match.group(2)], text)
