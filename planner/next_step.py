"""Whether a run has gone on as a policy decided, which it has not if other code changed the decision."""

from vertisync.core.policy import Decision, Snapshot


class NextStep:
    """What the next snapshot shows if a decision is announced just as it is, and all that is due takes off."""

    def __init__(self, snapshot: Snapshot, decision: Decision) -> None:
        self._step = step = snapshot.step + 1
        slots = dict(snapshot.slots)
        for slot in decision.cancel:
            slots.pop(slot.key, None)
        slots |= {slot.key: slot for slot in decision.slots}
        due = [slot for slot in slots.values() if slot.step == step]
        self._slots = {key: slot for key, slot in slots.items() if slot.step > step}
        self._takeoffs = {(slot.vehicle, slot.pair) for slot in due}
        self._left_waiting = {
            slot.pair: max(0, len(snapshot.waiting.get(slot.pair, ())) - slot.passengers) for slot in due
        }

    def matches(self, snapshot: Snapshot) -> bool:
        """A slot that was due has left the snapshot, flown or not, so it is looked for among the flights."""
        step = snapshot.step
        return (
            step == self._step
            and snapshot.slots == self._slots
            and {(each.vehicle, each.pair) for each in snapshot.flights if each.takeoff_step == step} == self._takeoffs
            and all(
                sum(request.step < step for request in snapshot.waiting.get(pair, ())) == count
                for pair, count in self._left_waiting.items()
            )
        )
