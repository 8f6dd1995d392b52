"""The .proto files as a FileDescriptorSet, which, unlike generated code, suits any version of protobuf."""
import shutil
import subprocess
import tempfile
from pathlib import Path

BUNDLED = Path(__file__).with_name("schema.binpb")


def compile_protos(*options: str) -> bytes:
    """From the checkout that holds this file."""
    if not shutil.which("protoc"):
        raise RuntimeError("protoc is needed to use reckon's client from source; install protobuf-compiler")
    protos = Path(__file__).resolve().parents[3] / "proto"
    with tempfile.NamedTemporaryFile() as output:
        subprocess.check_call(["protoc", f"-I{protos}", "--include_imports", f"--descriptor_set_out={output.name}",
                               *options, *sorted(protos.glob("reckon/v1/*.proto"))])
        return output.read()


def descriptor_set() -> bytes:
    return BUNDLED.read_bytes() if BUNDLED.exists() else compile_protos()
