"""What --help prints, and the prose of --help-all. They fit a terminal of 80 columns."""

import textwrap

from borealis_mpi.problems.kinds import KINDS

_KINDS = textwrap.fill(", ".join(KINDS), 80, initial_indent=" " * 22, subsequent_indent=" " * 22)

ABOUT = """Find a good solution of a problem in true-or-false variables: MaxSAT, vertex
cover, independent set, clique, Max-Cut, an Ising model, a QUBO, or a program
with constraints. With no options it tunes itself, uses one core, and stops at
a proof, when independent searches agree, or after 30 s."""

_COMMANDS = """other commands, each with its own --help:
  report    Show how a run went, and what to do next
  verify    Check a solution against its instance
  ensemble  Run many instances with many seeds
  generate  Write a seeded random instance
  init      Write out the shipped configs and job templates
  compile   Compile the solver now, so that no later run has to"""

SOLVE = f"""{ABOUT}

examples:
  borealis-mpi formula.wcnf
  borealis-mpi graph.txt --problem maxcut --time-limit 1m --ranks all
  borealis-mpi model.lp --solution best.sol --output run.h5
  borealis-mpi --resume --output run.h5 --time-limit 10m
  mpirun -n 40 borealis-mpi configs/mvc.toml graph.mis

common options:
  --problem KIND      What to solve, if the file does not say:
{_KINDS}
  --maximize          Maximise an ising or qubo objective
  --time-limit TIME   Stop after this long, such as 10s, 5m or 2h
  --target VALUE      Stop at this objective or better
  --ranks N           Use N cores of this machine, or all
  --seed N            Seed the random numbers
  --start FILE        Improve on a known solution
  --pool K            Keep the K best distinct solutions
  --solution FILE     Write the best solution as text
  --output FILE       The results file; by default a fresh name under results/
  --resume            Continue the run in --output
  --json              Print the result as one JSON object
  --help-all          Show every option and config key, and the exit codes

{_COMMANDS}"""

TERMS = f"""The chains are the copies of the system that parallel tempering moves, two at
each temperature; the set of temperatures is the ladder. A run asks for the
chains, and gives them all its time, if it sets every temperature, --sweeps,
output.samples or output.free_energy. Any other run asks only for the answer.
--mode says which it is, whatever else is set.

Ranks are MPI processes: give --ranks for those of this machine, or start the
program with mpirun or srun.

{_COMMANDS}

exit codes: 0 a solution was found, 3 nothing feasible was found, 2 bad input"""

ABOUT_ENSEMBLE = """Run many instances with many seeds. The same command again does only what is
left. Here --time-limit is the total for each run, and --seed is the first seed
(default 1)."""

ENSEMBLE = f"""{ABOUT_ENSEMBLE}

examples:
  borealis-mpi ensemble 'graphs/*.mis' --seeds 10 --time-limit 5 --output runs
  borealis-mpi ensemble configs/spinglass.toml --sizes 64,144 --output glass

common options:
  --output FOLDER     Gets one results file a run, for `borealis-mpi report`
  --seeds COUNT       Runs of each instance (default 1)
  --problem KIND      What to solve, if the files do not say
  --time-limit TIME   Stop each run after this long, such as 10s, 5m or 2h
  --targets TABLE     A table with an instance and its target on each line
  --sizes N,N,...     Generate instances of these sizes
  --instances COUNT   Generated instances of each size (default 1)
  --ranks N           Use N cores of this machine, or all
  --wall-time TIME    Save and stop after this long
  --json              Print the summary as one JSON object
  --help-all          Show every option"""
