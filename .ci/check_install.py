"""Installs effortplan away from the checkout, in both ways that users do, and solves a plan over HTTP."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.support.processes import Server  # noqa: E402

UV = Path(sys.executable).with_name("uv")


def check(requirement: str, folder: Path) -> None:
    venv = folder / "venv"
    subprocess.run([UV, "venv", "--quiet", "--python", sys.executable, venv], check=True)
    install = [UV, "pip", "install", "--quiet", "--python", venv, "-c", ROOT / "constraints.txt", requirement]
    subprocess.run(install, check=True, cwd=folder)
    program = [str(venv / "bin" / "effortplan")]
    with Server(folder, "--data-dir", str(folder / "my data"), "--workers", "1", program=program) as server:
        api = server.wait_until_ready().api
        problem = json.loads((ROOT / "examples" / "paper-constant.json").read_text())
        plan = api.post("/v1/plans?wait=60", json=problem).raise_for_status().json()
        assert abs(plan["result"]["cost"]["total"] - 454741.2) < 0.1, plan
        for path in (
            "/",
            "/docs",
            "/docs/assets/swagger-ui-bundle.js",
            "/openapi.json",
            *plan["links"].values(),
        ):
            api.get(path).raise_for_status()
        assert server.stop() == 0, server.log()
    print(f"Served and solved from {requirement}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        dist, from_wheel, from_git = (Path(scratch, name) for name in ("dist", "wheel", "git"))
        from_wheel.mkdir()
        from_git.mkdir()
        # By way of the source archive, so that a file missing from either shows.
        subprocess.run([UV, "build", "--quiet", "--python", sys.executable, "-o", dist, ROOT], check=True)
        check(str(next(dist.glob("*.whl"))), from_wheel)
        check(f"effortplan @ git+{ROOT.as_uri()}", from_git)


if __name__ == "__main__":
    main()
