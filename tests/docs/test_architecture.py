"""The architecture page's process, as it is printed there."""

import re
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).parents[1]
CHECK = """
import higgs, numpy as np
from samples import Sample, boost, stream, unit

beams = ("Beams:idA = 11", "Beams:idB = -11", "Beams:eCM = 240", "PDF:lepton = off")
decays = ("25:onMode = off", "25:onIfAny = 5", "23:onMode = off", "23:onIfAny = 12")
source = stream("showers", *beams, *decays, "HiggsSM:ffbar2HZ = on")
s = Sample(source.next_batch(50))
assert source.process == "higgs" and np.all(s.weight == 1)
one, other = (s.p[s.start + s.events[f"spinIndex{i}"]] for i in (1, 2))
joint = np.array([[s.events[f"spin_{a}{b}"] for b in "xyz"] for a in "xyz"])
away = unit(-boost(other, one)[:, 1:]), unit(-boost(one, other)[:, 1:])
# A scalar's two quarks have the same helicity.
assert np.allclose(np.einsum("ni,ijn,nj->n", away[0], joint, away[1]), 1)
"""


def test_one_file_adds_a_process(tmp_path):
    page = (TESTS.parent / "docs" / "architecture.md").read_text()
    code = re.search(r"## Adding a process.*?```python\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "higgs.py").write_text(code)
    script = f"import sys; sys.path[:0] = {[str(tmp_path), str(TESTS)]}\n{CHECK}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
