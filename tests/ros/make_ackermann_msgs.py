"""Generates and compiles ackermann_msgs, of which PyPI has no wheel, with ROS's own generators.

The Python that has ROS runs it, and gives it the folder in which to leave the package.
"""

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from rosidl_adapter.cli import TranslateMsgToIDL
from rosidl_generator_c.cli import GenerateC
from rosidl_generator_py.cli import GeneratePython
from rosidl_generator_type_description.cli import HashTypeDescription
from rosidl_typesupport_c.cli import GenerateCTypesupport
from rosidl_typesupport_fastrtps_c.cli import GenerateFastRTPSCTypesupport

NAME = "ackermann_msgs"
FIELDS = ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk")
MESSAGES = {
    "AckermannDrive": [f"float32 {field}" for field in FIELDS],
    "AckermannDriveStamped": ["std_msgs/Header header", "AckermannDrive drive"],
}
LIBRARIES = (
    *("std_msgs__rosidl_generator_c", "std_msgs__rosidl_generator_py", "fastcdr"),
    *("std_msgs__rosidl_typesupport_fastrtps_c", "builtin_interfaces__rosidl_generator_c"),
    *("rosidl_typesupport_fastrtps_c", "rosidl_runtime_c", "rcutils"),
)
ROS = Path(sys.prefix)


def generate(package):
    (package / "msg").mkdir(parents=True)
    for message, lines in MESSAGES.items():
        (package / "msg" / f"{message}.msg").write_text("\n".join(lines))
    files, places = [f"{package}:msg/{each}.msg" for each in MESSAGES], ([ROS / "share"], package)
    files = TranslateMsgToIDL("idl").translate(NAME, files, *places)
    hashes = HashTypeDescription("hash").generate_type_hashes(NAME, files, *places)
    GenerateC("c").generate(NAME, files, *places, type_description_files=hashes)
    for generator in (
        GeneratePython("py", typesupport_implementations=["rosidl_typesupport_c"]),
        GenerateCTypesupport("c", typesupport_implementations=["rosidl_typesupport_fastrtps_c"]),
        GenerateFastRTPSCTypesupport("fastrtps_c"),
    ):
        generator.generate(NAME, files, *places)


def compile_as_one_library(package):
    """The C++ is one unit, as its headers take most of the time."""
    whole = package.parent / "whole.cpp"
    whole.write_text("".join(f'#include "{path}"\n' for path in sorted(package.rglob("*.cpp"))))
    headers = [package.parent, ROS / "include", *(ROS / "include").iterdir()]
    headers += [sysconfig.get_path("include"), np.get_include()]
    command = ["cc", "-shared", "-fPIC", "-w", *(f"-I{folder}" for folder in headers), whole]
    command += [*package.rglob("*.c"), f"-L{ROS / 'lib'}", *(f"-l{name}" for name in LIBRARIES)]
    library = package / f"{NAME}_s__rosidl_typesupport_c.so"
    subprocess.run([*command, "-lstdc++", "-o", library], check=True)


with tempfile.TemporaryDirectory() as scratch:
    made = Path(scratch, NAME)
    generate(made)
    compile_as_one_library(made)
    (made / "__init__.py").touch()
    shutil.copytree(made, Path(sys.argv[1], NAME), dirs_exist_ok=True)
