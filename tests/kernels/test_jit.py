"""How kernels are compiled, and that a change to what they draw on gives them a new cache."""

import ast
import shutil
from functools import cache
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core.codegen import JITCodeLibrary

import stringspinner_baryons
from stringspinner_baryons.kernels import linking
from stringspinner_baryons.kernels.cache import HASHED_FOLDERS, source_hash
from stringspinner_baryons.kernels.jit import inner
from stringspinner_baryons.kernels.structs import Struct, Vector4

PACKAGE = Path(stringspinner_baryons.__file__).parent


def test_the_hash_follows_every_file_of_its_folders_at_any_depth(tmp_path):
    for name in HASHED_FOLDERS:
        shutil.copytree(PACKAGE / name, tmp_path / name, ignore=shutil.ignore_patterns("*.nb?"))
    hashes = [source_hash(tmp_path)]
    assert hashes == [source_hash(PACKAGE)]
    for path in tmp_path.rglob("*.py"):
        path.write_text(path.read_text() + "\n")
        hashes.append(source_hash(tmp_path))
    assert len(set(hashes)) == len(hashes) > 40


def test_no_kernel_outside_those_folders_is_shared_between_files():
    """Numba notices a change in a kernel's own file, so there it may have private helpers."""
    for path in PACKAGE.rglob("*.py"):
        if not path.relative_to(PACKAGE).as_posix().startswith(HASHED_FOLDERS):
            for node in ast.walk(ast.parse(path.read_text())):
                decorators = [ast.unparse(one) for one in getattr(node, "decorator_list", ())]
                assert "inner" not in decorators or node.name.startswith("_"), (path, node.name)


def compiled_sum_of_squares():
    """A new kernel with two levels of inner functions, and what numba made machine code of."""

    @inner
    def square(x):
        return x * x

    @inner
    def sum_of_squares(x, y):
        return square(x) + square(y)

    finished = []
    finish = JITCodeLibrary._finalize_specific
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            JITCodeLibrary,
            "_finalize_specific",
            lambda library: (finished.append(library.name), finish(library)),
        )
        result = numba.njit(lambda x, y: sum_of_squares(x, y))(3.0, 4.0)
    return result, [name for name in finished if name.endswith(("square", "squares"))]


def test_inner_functions_get_no_machine_code_of_their_own():
    assert compiled_sum_of_squares() == (25.0, [])


class Pair(Struct):
    values: Vector4


def test_an_inner_function_is_compiled_once_for_constants_and_for_arrays_in_records():
    @inner
    def times(array, factor):
        return array[1] * factor

    def kernel(pairs, plain):
        return times(pairs[0].values, 2) + times(plain, 3) + times(plain, len(plain))

    pairs = Pair.zeros(1)
    pairs["values"] = 5.0
    assert numba.njit(kernel, pipeline_class=linking.ENTRY_COMPILER)(pairs, np.arange(7.0)) == 20
    assert sum(function is times for function, _ in linking._COMPILED) == 1


def test_they_are_compiled_the_plain_way_if_numbas_private_parts_change(monkeypatch):
    monkeypatch.setattr(linking, "_UnfinishedLibrary", object)
    monkeypatch.setattr(linking, "can_link_only", cache(linking.can_link_only.__wrapped__))
    result, finished = compiled_sum_of_squares()
    assert result == 25.0 and len(finished) == 2
