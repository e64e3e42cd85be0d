"""Run a Python file that the user names on the command line, as in ``-s mine.py:f``.

Like a script, the file may import helper modules from its own folder. The file and its helpers are
in `sys.modules` only while the file runs, and `sys.path` is not touched. So the helpers of two
files never clash, an edited helper is read again, and a worker in another process is sent the code
itself, and not the name of a module that it could not import.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from .. import checks
from ..errors import InputError
from ..files import read_input

# The global under which the file and each of its helpers keep all of those helpers, by name.
HELPERS = "__mcgen_helpers__"


def function_in_file(text: str) -> tuple[str, Callable[..., Any]]:
    """Run the file that ``file.py:name`` names, and return that name and its function."""
    path, _, name = text.rpartition(":")
    module = run_file(path)
    function = vars(module).get(name)
    if not callable(function):
        defined = [
            key
            for key, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
        ]
        raise checks.unknown(f"function of {path}", name, defined)
    return name, function


def run_file(path: str) -> ModuleType:
    """Run a user's file, and return it as a module."""
    source = read_input(path)
    finder = _HelperFinder(Path(path).resolve().parent)
    module = ModuleType(f"statistics in {Path(path).name}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # `dataclasses` looks annotations up there
    sys.meta_path.insert(0, finder)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} could not be run: {type(error).__name__}: {error}") from error
    finally:
        sys.meta_path.remove(finder)
        sys.modules.pop(module.__name__, None)
        helpers = {name: sys.modules.pop(name) for name in finder.names & sys.modules.keys()}
    for each in (module, *helpers.values()):
        setattr(each, HELPERS, helpers)
    return module


class _SourceLoader(SourceFileLoader):
    """Loads a helper from its source, and neither reads nor writes ``__pycache__``.

    Python trusts cached bytecode if the source has the same size and the same time in whole
    seconds, so it can miss a quick edit of one digit.
    """

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _HelperFinder:
    """An import hook that finds the modules and packages in one folder, and notes their names."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: set[str] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package = name.rpartition(".")[0]
        if package in self.names:
            spec = _find_source(name, path or ())
        elif package or name in sys.stdlib_module_names:
            # A file that happens to be called random.py must not break the libraries.
            return None
        else:
            spec = _find_source(name, [str(self.folder)])
            # As in Python itself, a folder without __init__.py is a package only as a last resort.
            if spec and spec.loader is None and self._is_elsewhere(name):
                return None
        if spec:
            self.names.add(name)
        return spec

    def _is_elsewhere(self, name: str) -> bool:
        return any(finder.find_spec(name, None) for finder in sys.meta_path if finder is not self)


def _find_source(name: str, folders: Sequence[str]) -> ModuleSpec | None:
    for folder in folders:
        if spec := FileFinder(folder, (_SourceLoader, [".py"])).find_spec(name):
            return spec
    return None
