import pytest

from flexsky.coordinator.reading import account, loop
from flexsky.engine import counting, dominance, engine, front
from flexsky.engine.invariants import CheckedEngine
from flexsky.engine.planning import access, lookups, planner


@pytest.fixture
def checked_engine(monkeypatch):
    """Every query's engine checks its invariants after each step."""
    monkeypatch.setattr(loop, "Engine", CheckedEngine)


@pytest.fixture(params=["small", "as_if_large", "as_if_slow"])
def size(request, monkeypatch):
    """Lower the engine's thresholds, so that small cases take the paths meant for large ones."""
    monkeypatch.setattr(planner, "_FIRST_PAGE", 3)
    monkeypatch.setattr(planner, "_SMALLEST_PAGE", 1)
    monkeypatch.setattr(lookups, "_SMALLEST_STEP", 1)
    monkeypatch.setattr(lookups, "_SCOUTS", 1)
    monkeypatch.setattr(lookups, "_FEW_ROWS", 5)
    if request.param == "as_if_slow":
        monkeypatch.setattr(account, "SLOW_ROUND_TRIP", 0)
        monkeypatch.setattr(access, "SLOW_ROUND_TRIP", 0)
        return 30
    if request.param == "small":
        return 14
    monkeypatch.setattr(counting, "_FEW_COMPARISONS", 0)
    monkeypatch.setattr(dominance, "_MOST_SCORES", 100)
    monkeypatch.setattr(engine, "_FEW_SCORES", 0)
    monkeypatch.setattr(engine, "_WITNESSES", 1)
    monkeypatch.setattr(engine, "_SAMPLE", 3)
    monkeypatch.setattr(engine, "_FEW_RIVALS", 3)
    monkeypatch.setattr(front, "_FEW_BOUNDS", 0)
    monkeypatch.setattr(front, "_USES_BETWEEN_PRUNINGS", 0)
    return 50
