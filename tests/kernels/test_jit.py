"""A change to anything that a cached kernel draws on must give it a new cache."""

import ast
import shutil
from pathlib import Path

import stringspinner_baryons
from stringspinner_baryons.kernels.cache import HASHED_FOLDERS, source_hash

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
