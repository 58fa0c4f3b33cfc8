"""Messages in the user's own words. The layers below name a setting by its key or by its flag."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from borealis_mpi.config import GENERATOR, OPTIONS, Origin
from borealis_mpi.errors import InputError

_KEY_OF_FLAG = {option.flag: key for key, option in OPTIONS.items() if option.flag}
# A whole word, and not the file name that begins many messages.
_SETTING = re.compile(r"(?<![^\s(])(--[a-z][a-z-]*|[a-z]+(?:\.[a-z_]+)+)(?![^\s,;)])")


@contextmanager
def errors_as_typed(origins: Mapping[str, Origin]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (as_typed(str(error), origins),)
        raise


def as_typed(message: str, origins: Mapping[str, Origin]) -> str:
    """Each setting under the name that the user gave it, after the place of the one at fault."""

    def typed(word: re.Match[str]) -> str:
        return origins.get(_KEY_OF_FLAG.get(word[0], word[0]), Origin(word[0])).name

    places = (origins[key].place for key in _subjects(message) if key in origins)
    return next(places, "") + _SETTING.sub(typed, message)


def as_python(message: str, keywords: Mapping[str, str]) -> str:
    """Advice about flags as advice about the arguments of `solve`. `keywords` has their names by key."""

    def argument(advice: re.Match[str]) -> str:
        flag, space, word = advice.groups("")
        if flag in ("--resume", "--overwrite"):
            return f"{flag[2:]}=True{space}{word}"
        if (key := _KEY_OF_FLAG.get(flag)) is None:
            return advice[0]
        rule, name = OPTIONS[key].rule, keywords.get(key)
        if rule.expected.startswith("one of") and rule.accepts(word):
            return f'{name}="{word}"'
        value = "True" if rule.accepts(True) else "..."
        return (f"{name}={value}" if name else f'options={{"{key}": {value}}}') + space + word

    return re.sub(r"(?<![^\s(])(--[a-z][a-z-]*)(?![^\s,;)])(?:( )([a-z0-9]+))?", argument, message)


def _subjects(message: str) -> list[str]:
    """The keys that a message may be about, if it begins with one."""
    table, colon, cause = message.partition(": ")
    if colon and f"{table}." == GENERATOR:
        return [GENERATOR + word for word in re.findall(r"\w+", cause)]
    words = _SETTING.findall(message) if _SETTING.match(message) else []
    return [_KEY_OF_FLAG.get(word, word) for word in words]
