"""Adds to the wheel what is made from the .proto files: their descriptors, and type stubs. It needs protoc."""
import runpy
from pathlib import Path

from setuptools import setup  # type: ignore[import]
from setuptools.command.build_py import build_py  # type: ignore[import]


class BuildWithSchema(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        schema = runpy.run_path("reckon/schema.py")  # Importing the package would need its dependencies.
        package = Path(self.build_lib, "reckon")
        (package / schema["BUNDLED"].name).write_bytes(schema["compile_protos"](f"--pyi_out={self.build_lib}"))
        stubs = sorted((package / "v1").glob("*_pb2.pyi"))
        (package / "v1/__init__.pyi").write_text("".join(f"from .{stub.stem} import *\n" for stub in stubs))


setup(cmdclass={"build_py": BuildWithSchema})
