"""Put the commit in each wheel and source archive, so that the book can say what built it."""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RecordCommit(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # By path, because the package's dependencies are not installed while it is being built.
        commit = runpy.run_path(str(Path(self.root, "degrep", "publish", "origin.py")))["commit"]()
        self._scratch = tempfile.TemporaryDirectory()
        record = Path(self._scratch.name, "commit.txt")
        record.write_text(commit, encoding="utf-8")
        if self.target_name == "wheel":
            build_data["force_include"][str(record)] = "degrep/_book/commit.txt"
        elif not Path(self.root, "commit.txt").exists():
            build_data["force_include"][str(record)] = "commit.txt"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
