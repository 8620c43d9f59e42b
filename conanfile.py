"""The Conan recipe. Like the CMake project that it drives, it needs Cargo on the machine."""

import re
from pathlib import Path
from typing import ClassVar

from conan import ConanFile
from conan.tools.cmake import CMake, CMakeToolchain, cmake_layout


class Apsort(ConanFile):  # type: ignore[misc]  # Conan has no type annotations
    name = "apsort"
    description = "A fast in-place sort for numbers, strings and their satellite data"
    license = "MIT"
    package_type = "library"
    languages = "C"
    settings = "os", "arch", "compiler", "build_type"
    options: ClassVar = {"shared": [True, False]}
    default_options: ClassVar = {"shared": False}
    # Cargo reads the manifests of the whole workspace, though it builds only the library.
    exports_sources = (
        *("CMakeLists.txt", "Cargo.*", "LICENSE", "build.rs", "cmake/*", "include/*", "src/*"),
        *("benches/criterion/*", "tools/header/*"),
    )
    test_package_folder = "c-tests/conan"

    def set_version(self) -> None:
        manifest = Path(self.recipe_folder, "Cargo.toml").read_text()
        self.version = re.findall(r'(?m)^version = "(.*)"', manifest)[0]

    def layout(self) -> None:
        cmake_layout(self)

    def generate(self) -> None:
        toolchain = CMakeToolchain(self)
        is_shared = bool(self.options.shared)  # type: ignore[attr-defined]  # Conan replaces the dict
        toolchain.cache_variables.update(
            BUILD_TESTING=False, APSORT_BUILD_SHARED=is_shared, APSORT_BUILD_STATIC=not is_shared
        )
        toolchain.generate()

    def build(self) -> None:
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self) -> None:
        CMake(self).install()

    def package_info(self) -> None:
        # Users of CMake get the package's own files, with all of its targets.
        self.cpp_info.set_property("cmake_find_mode", "none")
        self.cpp_info.builddirs = ["lib/cmake/apsort"]
        self.cpp_info.libs = ["apsort"]
        if self.settings.os in ["Linux", "FreeBSD"]:  # type: ignore[attr-defined]  # Conan replaces the tuple
            self.cpp_info.system_libs = ["pthread"]
