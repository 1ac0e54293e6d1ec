"""A compiler launcher that spares the FetchContent test from compiling the library again.

    reuse_objects.py MAIN_SOURCE MAIN_BUILD FETCHED_SOURCE FETCHED_BUILD COMPILER ARGUMENT...

Where the main build ran the very same command, folders aside, this copies its object. Any other
command goes to the compiler, so a fetched build with wrong flags still fails.
"""

import json
import os
import shlex
import shutil
import sys
from pathlib import Path

IGNORED_WITH_VALUE = {"-o", "-MT", "-MF"}
IGNORED = {"-MD", "-Werror"}


def essentials(command):
    return [
        word
        for before, word in zip(["", *command], command, strict=False)
        if not {before, word} & IGNORED_WITH_VALUE and word not in IGNORED
    ]


def value_of(flag, command):
    return command[command.index(flag) + 1]


def main(main_source, main_build, fetched_source, fetched_build, *command):
    wanted = [
        word.replace(fetched_source, main_source).replace(fetched_build, main_build)
        for word in essentials(command)
    ]
    for entry in json.loads(Path(main_build, "compile_commands.json").read_text()):
        if entry["file"] != value_of("-c", wanted):
            continue
        earlier = shlex.split(entry["command"])
        built = Path(entry["directory"], value_of("-o", earlier))
        if essentials(earlier)[1:] == wanted[1:] and built.exists():
            shutil.copyfile(built, value_of("-o", command))
            Path(value_of("-MF", command)).write_text(f"{value_of('-MT', command)}:\n")
            return
    os.execvp(command[0], command)


if __name__ == "__main__":
    main(*sys.argv[1:])
