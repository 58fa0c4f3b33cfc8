"""Pipes and open descriptors in place of files: refused where a run would wait for ever or misread them."""

import os
from itertools import combinations

from borealis_mpi.config import Settings
from borealis_mpi.errors import InputError
from borealis_mpi.parallel.descriptors import check_given, descriptor_of, is_pipe


def check_streams(settings: Settings) -> None:
    inputs = [path for path in (settings.file, settings.fix, settings.start) if path]
    for path in inputs:
        check_given(path, is_read=True)
    for path in filter(None, (settings.output, settings.solution)):
        check_given(path, is_read=False)
    for first, second in combinations(filter(is_pipe, inputs), 2):
        if os.path.samefile(first, second):
            raise InputError(f"{second}: a pipe can be read only once, so it cannot give two inputs")


def check_ensemble_streams(instances: list[Settings], ranks: int) -> None:
    """Each rank reads for itself, and reads the start and the fixed values anew for each instance."""
    for settings in instances:
        check_streams(settings)
        for path in filter(None, (settings.file, settings.fix, settings.start)):
            is_read_again = ranks > 1 or (len(instances) > 1 and path != settings.file)
            if (is_read_again and is_pipe(path)) or (ranks > 1 and descriptor_of(path) is not None):
                raise InputError(
                    f"{path}: this ensemble must read it more than once, so give a file, "
                    "not a pipe or a descriptor"
                )
