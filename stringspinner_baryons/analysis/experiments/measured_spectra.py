"""The published spectra and rates of identified hadrons in e+e-, and the analyses that hold them.

The definitions and the numbers of the tables are those of Rivet's routines. sources.toml has the
references. To add a table, add it here, and its file there.
"""

from __future__ import annotations

from dataclasses import replace

from ...measurements.measurement import Axis, Measurement
from . import B_FACTORY, Z_POLE
from .spectra import XE, XP, XP_OF_LARGEST, HadronSpectra, Rates, Spectra, Variable, Z

_BELLE_BARYONS = "BELLE_2017_I1606201"
_BELLE = "BELLE_2020_I1777678"
_BABAR = "BABAR_2013_I1238276"
_ARGUS = "ARGUS_1993_S2789213"
_ALEPH = "ALEPH_1996_S3486095"
_SLD_CHARGED = "SLD_2004_S5693039"
_SLD_NEUTRAL = "SLD_1999_S3743934"
_PDG = "PDG_HADRON_MULTIPLICITIES"

_BABAR_BEAM_ENERGY = 5.27  # GeV, in the centre-of-mass frame
_BABAR_CAVEAT = f"BaBar's momenta are divided by its beam energy, {_BABAR_BEAM_ENERGY} GeV."
_WIDENING_BINS = (0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)


def _equal_bins(count: int) -> tuple[float, ...]:
    return tuple(step / count for step in range(count + 1))


def _babar_in_xp(data: Measurement) -> Measurement:
    """Turn dN/dp into dN/dxp, so that events at a slightly different energy can be compared."""
    (p,), beam = data.axes, _BABAR_BEAM_ENERGY
    return replace(
        data,
        axes=(Axis("xp", p.low / beam, p.high / beam, p.centre / beam),),
        values=beam * data.values,
        errors_down=beam * data.errors_down,
        errors_up=beam * data.errors_up,
    )


def _belle_baryons(figure: str, bins: int, unit: str, numbers: dict[str, str]) -> Spectra:
    return Spectra(
        routine=_BELLE_BARYONS,
        numbers=numbers,
        variable=XP_OF_LARGEST,
        figure=figure,
        edges=_equal_bins(bins),
        unit=unit,
    )


class BelleSpectra(HadronSpectra):
    """dsigma/dxp of baryons plus antibaryons, with all feed-down; xp = |p| / sqrt(s/4 - m^2)."""

    name = "belle-spectra"
    title = "Hyperon spectra in e+e- (Belle)"
    energies = B_FACTORY
    flavours = (1, 2, 3, 4)
    spectra = (
        _belle_baryons("hyperons", 20, "nb", {"Lambda": "d01-x01-y01"}),
        _belle_baryons(
            "hyperons", 10, "nb", {"Sigma0": "d02-x01-y01", "Sigma(1385)+": "d03-x01-y01"}
        ),
        _belle_baryons(
            "hyperons",
            10,
            "pb",
            {"Xi-": "d05-x01-y01", "Xi(1530)0": "d07-x01-y01", "Omega-": "d06-x01-y01"},
        ),
        _belle_baryons(
            "charmed",
            50,
            "nb",
            {
                "Lambda_c": "d08-x01-y01",
                "Sigma_c(2455)0": "d11-x01-y01",
                "Sigma_c(2520)0": "d12-x01-y01",
            },
        ),
    )


class BFactorySpectra(HadronSpectra):
    """Spectra of pions, kaons, protons and vector mesons near 10.5 GeV, and hadrons per event."""

    name = "b-factory-spectra"
    title = "Identified hadrons in e+e- near 10.5 GeV"
    energies = B_FACTORY
    flavours = (1, 2, 3, 4)
    spectra = (
        Spectra(
            routine=_BELLE,
            numbers={"pi": "d01-x01-y01", "K": "d01-x02-y01", "p": "d01-x03-y01"},
            variable=Z,
            figure="belle",
            series="Belle",
            edges=_equal_bins(40),
            unit="fb",
        ),
        Spectra(
            routine=_BABAR,
            numbers={"pi": "d02-x01-y01", "K": "d02-x01-y02", "p": "d02-x01-y03"},
            variable=XP,
            figure="babar",
            series="BaBar",
            edges=_equal_bins(40),
            caveat=_BABAR_CAVEAT,
            convert=_babar_in_xp,
        ),
        Spectra(
            routine=_BABAR,
            numbers={"pi": "d01-x01-y01", "K": "d01-x01-y02", "p": "d01-x01-y03"},
            variable=XP,
            figure="babar-prompt",
            series="BaBar-prompt",
            edges=_equal_bins(40),
            is_prompt=True,
            caveat=_BABAR_CAVEAT,
            convert=_babar_in_xp,
        ),
        Spectra(
            routine=_ARGUS,
            numbers={
                "rho0": "d10-x01-y01",
                "omega": "d13-x01-y01",
                "K*0": "d07-x01-y01",
                "K*+": "d04-x01-y01",
            },
            variable=XE,
            figure="vector-mesons",
            series="ARGUS",
            edges=_equal_bins(20)[4:],  # 1 / beta has no bound at the threshold, below 0.2
            is_divided_by_beta=True,
        ),
    )
    rates = (
        Rates(
            routine=_PDG,
            numbers={
                "pi": "d01-x01-y01",
                "pi0": "d02-x01-y01",
                "K": "d03-x01-y01",
                "K0": "d04-x01-y01",
                "eta": "d05-x01-y01",
                "eta'": "d06-x01-y01",
            },
            group="pseudoscalar-mesons",
            series="PDG",
        ),
        Rates(
            routine=_ARGUS,
            numbers={
                "rho0": "d01-x01-y02",
                "omega": "d01-x01-y01",
                "K*0": "d01-x01-y03",
                "K*+": "d01-x01-y04",
                "phi": "d01-x01-y05",
            },
            group="vector-mesons",
            series="ARGUS",
        ),
        Rates(
            routine=_PDG,
            numbers={
                "p": "d38-x01-y01",
                "Delta++": "d45-x01-y01",
                "Lambda": "d39-x01-y01",
                "Sigma0": "d40-x01-y01",
            },
            group="baryons",
            series="PDG",
        ),
        Rates(
            routine=_PDG,
            numbers={
                "Sigma(1385)+-": "d48-x01-y01",
                "Xi-": "d44-x01-y01",
                "Xi(1530)0": "d49-x01-y01",
                "Omega-": "d50-x01-y01",
            },
            group="heavy-hyperons",
            series="PDG",
        ),
    )


def _aleph(variable: Variable, figure: str, numbers: dict[str, str]) -> Spectra:
    return Spectra(
        routine=_ALEPH,
        numbers=numbers,
        variable=variable,
        figure=figure,
        series="ALEPH",
        edges=_WIDENING_BINS,
    )


def _sld(routine: str, figure: str, numbers: dict[str, str]) -> Spectra:
    return replace(_aleph(XP, figure, numbers), routine=routine, series="SLD")


class ZPoleSpectra(HadronSpectra):
    """Spectra of identified mesons and baryons at the Z, and their numbers per event."""

    name = "z-pole-spectra"
    title = "Identified hadrons at the Z"
    energies = Z_POLE
    flavours = (1, 2, 3, 4, 5)
    spectra = (
        _aleph(XP, "charged", {"pi": "d25-x01-y01", "K": "d26-x01-y01", "p": "d27-x01-y01"}),
        _sld(
            _SLD_CHARGED, "charged", {"pi": "d02-x01-y02", "K": "d03-x01-y02", "p": "d04-x01-y02"}
        ),
        _aleph(XP, "neutral-mesons", {"pi0": "d29-x01-y01", "K0": "d32-x01-y01"}),
        _aleph(XE, "neutral-mesons", {"eta": "d30-x01-y01", "eta'": "d31-x01-y01"}),
        _sld(_SLD_NEUTRAL, "neutral-mesons", {"K0": "d05-x01-y01"}),
        _aleph(
            XP,
            "vector-mesons",
            {
                "rho0": "d37-x01-y01",
                "omega": "d38-x01-y01",
                "K*0": "d39-x01-y01",
                "phi": "d40-x01-y01",
            },
        ),
        _aleph(XE, "vector-mesons", {"K*+": "d43-x01-y01"}),
        _sld(_SLD_NEUTRAL, "vector-mesons", {"K*0": "d08-x01-y01", "phi": "d09-x01-y01"}),
        _aleph(XP, "hyperons", {"Lambda": "d33-x01-y01"}),
        _aleph(
            XE,
            "hyperons",
            {"Sigma(1385)+-": "d35-x01-y01", "Xi-": "d34-x01-y01", "Xi(1530)0": "d36-x01-y01"},
        ),
        _sld(_SLD_NEUTRAL, "hyperons", {"Lambda": "d07-x01-y01"}),
    )
    rates = (
        Rates(
            routine=_PDG,
            numbers={
                "pi": "d01-x01-y03",
                "pi0": "d02-x01-y03",
                "K": "d03-x01-y03",
                "K0": "d04-x01-y03",
                "eta": "d05-x01-y03",
                "eta'": "d06-x01-y03",
            },
            group="pseudoscalar-mesons",
            series="PDG",
        ),
        Rates(
            routine=_PDG,
            numbers={
                "rho0": "d15-x01-y03",
                "rho+": "d16-x01-y01",
                "omega": "d17-x01-y02",
                "K*0": "d19-x01-y03",
                "K*+": "d18-x01-y03",
                "phi": "d20-x01-y03",
            },
            group="vector-mesons",
            series="PDG",
        ),
        Rates(
            routine=_PDG,
            numbers={
                "p": "d38-x01-y03",
                "Delta++": "d45-x01-y02",
                "Lambda": "d39-x01-y03",
                "Sigma0": "d40-x01-y02",
                "Sigma+-": "d43-x01-y01",
            },
            group="baryons",
            series="PDG",
        ),
        Rates(
            routine=_PDG,
            numbers={
                "Sigma(1385)+-": "d48-x01-y03",
                "Xi-": "d44-x01-y03",
                "Xi(1530)0": "d49-x01-y02",
                "Omega-": "d50-x01-y03",
            },
            group="heavy-hyperons",
            series="PDG",
        ),
    )
