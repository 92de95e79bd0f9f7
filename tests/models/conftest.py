import importlib.util
import json

import pytest

FILES = {
    "epanet/Net3": "Net3.inp",
    "epanet/Net6": "Net6.inp",
    "epanet/ky10": "ky10.inp",
    "epanet/L-Town": "L-TOWN.inp",
    "epanet/BWSN2": "BWSN_Network_2.inp",
    "opendss/ieee123": "123Bus/IEEE123Switches.dss",
    "opendss/ieee8500": "Master.dss",
    "opendss/epri-J1": "Master_noPV.dss",
    "opendss/epri-K1": "Master_NoPV.dss",
    "opendss/smartds-rural": "Master.dss",
    "pandapower/cigre_mv": "cigre_mv.json",
    "pandapower/multivoltage": "multivoltage.json",
    "pandapower/mv_oberrhein": "mv_oberrhein.json",
}


@pytest.fixture(scope="session", autouse=True)
def extras(require):
    for module in ("epanet_plus", "dss", "pandapower"):
        require(importlib.util.find_spec(module), f"{module} is not installed: it comes with the extra 'test'")


@pytest.fixture(scope="session")
def models(shared):
    return {name.partition("/")[2]: shared / "models" / name / file for name, file in FILES.items()}


@pytest.fixture(params=FILES)
def answered(request, shared):
    """A model's file, and what its own simulator says of it."""
    answers = json.loads((shared / "models" / "answers.json").read_text())
    return shared / "models" / request.param / FILES[request.param], answers[request.param]
