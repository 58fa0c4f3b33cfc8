import sys

from borealis_mpi.cli.main import main

sys.exit(main())
