"""Finding the user's function, saying where it failed, and sending it to another process."""

import base64
import pickle
import re
import sys
import sysconfig
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from wearattn._caller import option
from wearattn._errors import InputError, listing
from wearattn._tensorflow import start_tensorflow

# What `model` may be: the name of one of ours, "FILE.py:FUNCTION", or the function itself.
ModelChoice = str | Callable[[Any], Any]

_PACKAGE = Path(__file__).parents[2]
_MOST_CAUSE_CHARACTERS = 500


@dataclass(frozen=True, eq=False)
class OwnModel:
    """`name` always has a colon, which no model of ours has. `path` is the script, if any."""

    name: str
    function: Callable[[Any], Any]
    path: Path | None = None

    def packed(self) -> str:
        """For our own child processes and Dask workers. It is never stored."""
        import cloudpickle

        with ExitStack() as stack, failures_of(self.name, "cannot be sent to another process"):
            # By value, so that a fit uses the code that was checked, and workers need no file.
            for name in sys.modules.keys() - cloudpickle.list_registry_pickle_by_value():
                facts = getattr(module := sys.modules[name], "__dict__", {})
                if _is_users(facts.get("__file__")) and facts.get("__name__") == name:
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return base64.b64encode(cloudpickle.dumps((self.name, self.function))).decode()

    @classmethod
    def unpacked(cls, text: str) -> Self:
        start_tensorflow()
        with failures_of("Your model", "cannot be loaded in another process"):
            return cls(*pickle.loads(base64.b64decode(text)))


def is_own(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def own_model(given: object) -> OwnModel | None:
    """`None` for the name of a model of ours. Only this runs a user's script."""
    if callable(given):
        function = getattr(given, "func", given)  # A partial has no name of its own.
        name = getattr(function, "__name__", type(function).__name__).strip("<>")
        return OwnModel(f"own:{name}", given)
    if not is_own(text := str(given).strip()):
        return None
    heading = option("model")
    file, _, name = text.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(
            f'{heading}: expected FILE.py:FUNCTION, such as net.py:features; received "{text}".'
        )
    path = Path(file).expanduser()
    if not path.is_file():
        raise InputError(f"{heading}: expected a Python file; {path} does not exist.")
    module = _run_script(path)
    if not callable(function := getattr(module, name, None)):
        defined = [
            key
            for key, value in vars(module).items()
            if isinstance(value, types.FunctionType) and value.__module__ == module.__name__
        ]
        raise InputError(
            f'{heading}: expected a function "{name}" in {path}. Its functions are: '
            f"{listing(defined)}."
        )
    return OwnModel(f"{path.name}:{name}", function, path)


def as_file_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name.replace(".py:", ":"))


@contextmanager
def failures_of(name: object, what: str) -> Iterator[None]:
    """Around the user's code. What that prints goes to standard error, which keeps JSON whole."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        # Python callers also get the whole traceback, as the cause.
        raise InputError(f"{name} {what}{_place(error)}: {_cause(error)}") from error


def _run_script(path: Path) -> types.ModuleType:
    start_tensorflow()
    path = path.resolve()
    # Last, so that it finds its neighbours, but a `signal.py` among them hides nothing.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = types.ModuleType(f"own_model_{as_file_name(path.stem)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    with failures_of(path.name, "failed"):
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


def _is_users(file: object) -> bool:
    """A Python file that is neither installed, nor Python's, nor ours."""
    if not isinstance(file, str) or not file.endswith(".py"):
        return False
    path = Path(file)
    if {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return not (path.is_relative_to(sysconfig.get_path("stdlib")) or path.is_relative_to(_PACKAGE))


def _place(error: BaseException) -> str:
    """The last line of the user's own that ran. A syntax error names its line itself."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if _is_users(f.filename)]
    # TensorFlow runs rewritten copies of some functions, from temporary files.
    frames = [frame for frame in frames if "__autograph" not in frame.filename]
    return f" at line {frames[-1].lineno} of {Path(frames[-1].filename).name}" if frames else ""


def _cause(error: BaseException) -> str:
    # Keras colours its messages, and ends them with every argument of the call.
    text = re.sub(r"\x1b\[\d+m", "", str(error)).partition("Arguments received by")[0]
    return f"{type(error).__name__}: {' '.join(text.split())[:_MOST_CAUSE_CHARACTERS]}"
