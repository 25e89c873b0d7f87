"""A queue on SimPy, checked against a formula, then used to compare two designs."""

import math
from dataclasses import dataclass

import simpy

from rngaudit import output


@dataclass
class Queue:
    """Poisson arrivals and exponential service. Call it with `rng` to simulate one day."""

    arrival_rate: float = 1.5
    service_rate: float = 1.0
    servers: int = 2
    waiting_room: float = math.inf
    urgent_share: float = 0.0  # urgent customers interrupt the others, who resume later
    closing_time: float = 480.0  # nobody enters after this, but those inside are served

    def customers(self, rng):
        """(urgent, wait) for each customer in order of arrival; the wait is None if turned away."""
        env, log = simpy.Environment(), []
        desk = simpy.PreemptiveResource(env, self.servers)

        def visit(number, urgent, work):
            arrived, left = env.now, work
            while left > 0:
                # Priorities rise with the number, so an interrupted customer keeps their place.
                with desk.request(priority=(not urgent, number), preempt=urgent) as turn:
                    try:
                        yield turn
                        yield env.timeout(left)
                        left = 0
                    except simpy.Interrupt as interrupt:
                        left -= env.now - interrupt.cause.usage_since
            log[number] = urgent, max(0.0, round(env.now - arrived - work, 9))

        def door():
            while True:
                yield env.timeout(rng.stream("arrivals").exponential(1 / self.arrival_rate))
                if env.now > self.closing_time:
                    return
                # Drawn even for those turned away, so that every design meets the same customers.
                work = rng.stream("service").exponential(1 / self.service_rate)
                urgent = rng.stream("urgency").random() < self.urgent_share
                log.append((urgent, None))
                if desk.count + len(desk.queue) < self.servers + self.waiting_room:
                    env.process(visit(len(log) - 1, urgent, work))

        env.process(door())
        env.run()
        return log

    def __call__(self, rng):
        waits = [wait for _, wait in self.customers(rng)]
        served = [wait for wait in waits if wait is not None]
        return {"wait": output.tally(served), "turned away": 1 - len(served) / len(waits)}


def formula(queue):
    """The long-run mean wait, and the share turned away, of an M/M/c/K queue."""
    weights = [1.0]
    for n in range(1, queue.servers + int(min(queue.waiting_room, 2000)) + 1):
        weights.append(
            weights[-1] * queue.arrival_rate / queue.service_rate / min(n, queue.servers)
        )
    waiting = sum(max(0, n - queue.servers) * p for n, p in enumerate(weights)) / sum(weights)
    lost = weights[-1] / sum(weights)
    return waiting / (queue.arrival_rate * (1 - lost)), lost


if __name__ == "__main__":
    endless = Queue(waiting_room=5, closing_time=15_000)
    waits = [wait for _, wait in endless.customers(output.Streams(seed=1)) if wait is not None]
    print(output.steady_state(waits))
    print(f"The formula gives {formula(endless)[0]:.3f}.\n")

    designs = {"two slow": Queue(servers=2), "one fast": Queue(servers=1, service_rate=2)}
    print(output.compare(designs, runs=20, measure="wait", seed=1, jobs=1))
