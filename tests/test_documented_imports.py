"""Every name that a release has documented is still importable from the same place."""

from pkgutil import resolve_name

import pytest

DOCUMENTED = {
    "": "SpinHooks SpinnerError SpinnerWarning analyse generate read reweight",
    ".analysis": "Analysis Analysis.projection EventView Family Layout SidisMoments",
    ".analysis.azimuthal": "AzimuthalAnalysis AzimuthalAnalysis.cosine",
    ".analysis.base": "Analysis Family",
    ".analysis.binned_tables": "Layout",
    ".analysis.event_view": "EventView",
    ".analysis.experiments": "B_FACTORY Z_POLE",
    ".analysis.experiments.sidis_moments": "SidisMoments",
    ".analysis.published_data": "published_measurements",
    ".analysis.reweight": "reweight",
    ".analysis.run": "analyse",
    ".analysis.sidis": "pT phi_h xF z",
    ".generator.hooks": "SpinHooks",
    ".generator.processes": "Process SpinProcess process_for",
    ".generator.processes.base": "Kernels SpinProcess",
    ".io.format": "Format NtupleFormat TextFormat",
    ".io.reader": "read",
    ".kernels.lorentz": "load pair_frame spin_axes",
    ".kernels.native": "pointer",
    ".kernels.process": "ROW HardBase",
    ".model.codes": "is_quark",
    ".production.generate": "generate",
}


@pytest.mark.parametrize(("module", "names"), DOCUMENTED.items(), ids=list(DOCUMENTED))
def test_documented_names_stay_where_they_are(module, names):
    for name in names.split():
        assert resolve_name(f"stringspinner_baryons{module}:{name}") is not None
