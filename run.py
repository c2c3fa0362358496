"""Runs optnet from this checkout with nothing but Python, in an environment of its own.

python3 run.py solve examples/germany.optnet      any optnet command
python3 run.py test                               the tests, with any pytest arguments
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("OPTNET_VENV", ROOT / ".venv"))
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXTRAS = {"test": "[test]", "plot": "[plot]", "sweep": "[study]"}


def install(extras: str) -> None:
    """Once, and again when the dependencies change or the checkout moves."""
    stamp = ENVIRONMENT / f"installed{extras}"
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    if stamp.is_file() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print(f"installing optnet into {ENVIRONMENT}", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"the installation failed: see above, or delete {ENVIRONMENT} and try again")
    stamp.write_text(wanted, encoding="utf-8")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is run by whatever Python is there.
        sys.exit("optnet needs Python 3.11 or later")
    is_test = arguments[:1] == ["test"]
    install(next((EXTRAS[word] for word in arguments[:1] if word in EXTRAS), ""))
    module = (
        ["pytest", "-n2", "--dist=worksteal", *arguments[1:]] if is_test else ["optnet", *arguments]
    )
    # With -P, a folder called optnet in the current one cannot shadow the package.
    command = [str(PYTHON), "-P", "-m", *module]
    if is_test:
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for optnet to answer.
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
