"""Kills a daemon at random moments while it takes pushes and watches a folder. For a test and for a benchmark."""
import collections
import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor

from harness import Daemon, batch, simulate

PER_ROUND = 4


def survive_kills(folder, kills, seed):
    """Checks that the end state is that of `batch`. Returns how many kills found work in hand, and the spectra."""
    chance = random.Random(seed)
    spots = simulate(folder / "plate", "fticr", samples=kills * PER_ROUND // 4, replicates=2, peptides=60, seed=seed)
    chance.shuffle(spots)
    watched = folder / "watched"
    watched.mkdir()
    daemon = Daemon(folder / "daemon", "--watch", watched,
                    settings=["watching.quiet=20ms", "watching.poll=20ms", "snapshot.time=off",
                              "transform.zero_fill=16"])
    busy = 0
    try:
        daemon.start()
        with ThreadPoolExecutor(2) as senders:
            pushes = []
            for kill in range(kills):
                for spot in spots[kill * PER_ROUND:(kill + 1) * PER_ROUND]:
                    shutil.copytree(spot, watched / spot.relative_to(folder / "plate"))
                    # Once peakctl has its acknowledgement, nothing sends that spot again.
                    pushes.append(senders.submit(daemon.ctl, "push", "--study", "pushed", spot))
                if kill == kills // 2:
                    daemon.ctl("reprocess", "--study", "watched")
                time.sleep(chance.uniform(0, 0.12))
                busy += not all(push.done() for push in pushes) or daemon.log().count("accepted") < 2 * PER_ROUND
                daemon.kill()
                if chance.random() < 0.25:
                    daemon.spawn()
                    time.sleep(chance.uniform(0, 0.06))
                    daemon.kill()
                daemon.start()
            for push in pushes:
                push.result()
        expected = batch(folder / "batch", folder / "plate", settings=["transform.zero_fill=16"]).values()
        assert daemon.snapshot("pushed").values() == expected
        assert daemon.snapshot("watched").values() == expected
        events = daemon.events()
        assert [event["sequence"] for event in events] == list(range(1, len(events) + 1))
        commits = collections.Counter((event["study"], event["source"]) for event in events if "source" in event)
        assert len(commits) == 2 * len(spots) and set(commits.values()) == {1}
        daemon.ctl("verify")
    finally:
        daemon.kill()
    return busy, 2 * len(spots)
