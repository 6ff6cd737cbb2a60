"""Making even short work go to the cores, of which the machine seems to have any number."""

import threading


def pretend_cores(monkeypatch, count):
    """Returns a list that gains an entry for each thread that is started for an item."""
    from didperm.methods.kernels import threads

    started, run = [], threads._Task.run
    monkeypatch.setattr("didperm.methods.kernels.cores.usable_cores", lambda: count)
    monkeypatch.setattr(threads, "_SHORT", -1)
    monkeypatch.setattr("didperm.methods.kernels.processes._SECONDS_EACH", 1e-9)
    monkeypatch.setattr(threads._Task, "run", lambda task: (started.append(1), run(task)))
    return started


def threads_at_work():
    return [thread for thread in threading.enumerate() if thread.name == "didperm"]
