"""The event loop, compiled. Importing this module loads numba.

Events at one instant are taken in this order: jobs end; parts fail or reach their age limits; calendar
tasks fall due; the history is looked at. Within each kind, parts go in the system's order.
"""

import math

from .compiling import by_reference, compiled, entry_point, inlined
from .primitives import draw, earliest, schedule, spread, time_at, uniform
from .state import (
    BLOCK,
    DOWNTIME,
    FAILURES,
    FINISH,
    HIDDEN,
    LIFE,
    NO_JOB,
    PATCHED,
    RENEWAL,
    RENEWALS,
    REPAIR,
    STOPS,
    TESTS,
    WEAR,
    State,
    arguments,
)

# Times that differ by less than this share are one instant, as 3 × 0.1 and 0.3 are.
ROUNDING = 1e-14
SYSTEM = -1
UP, DOWN, FIRST = arguments(1, -1, 0)


@entry_point
def run_events(arrays: State, steps: int) -> bool:
    """Take up to this many steps. True once every window is filled; otherwise a later call goes on."""
    state: State = by_reference(arrays)
    run = state.run[0]
    for _ in range(steps):
        if run.mark == len(state.marks):
            if run.window == len(state.tallies):
                return True
            restart(state)
        finished, finish_time = earliest(state, FINISH)
        worn, wear = earliest(state, WEAR)
        wear_time = run.now + (wear - run.wear) * run.time_scale if wear > run.wear else run.now
        time = min(finish_time, wear_time, run.next_visit, state.marks[run.mark].time)
        advance(state, time, wear)
        if time == finish_time:
            finish_job(state, finished)
        elif time == wear_time:
            run.wear = wear
            wear_out(state, worn)
        elif time == run.next_visit:
            visit(state)
        else:
            look(state)
    return False


@inlined
def advance(state: State, time: float, next_wear: float) -> None:
    """Move both clocks on."""
    run = state.run[0]
    if time <= run.now:
        return
    elapsed, run.now = time - run.now, time
    if not run.works:
        state.tallies[run.window, DOWNTIME, SYSTEM] += elapsed
    # With nothing left to wear, a heavy load would run the clock so far that it lost its digits.
    if next_wear < math.inf:
        run.wear += elapsed / run.time_scale


@inlined
def wear_out(state: State, index: int) -> None:
    """A part fails or reaches its age limit."""
    run, part = state.run[0], state.parts[index]
    run.events += 1
    if part.job == NO_JOB and part.age_limit <= part.life:
        request(state, index, RENEWAL)
        return
    worked = run.works
    state.tallies[run.window, FAILURES, index] += 1
    switch(state, index, DOWN)
    if part.policy != HIDDEN:
        request(state, index, REPAIR)
    if worked and not run.works:
        state.tallies[run.window, STOPS, index] += 1
        if run.has_opportunities:
            take_opportunities(state)


@inlined
def take_opportunities(state: State) -> None:
    """Call for the renewal of each working part that has reached its opportunity age."""
    run = state.run[0]
    for index in range(len(state.parts)):
        part = state.parts[index]
        age = part.age + (run.wear - part.aged_at) * part.pace
        if part.up and part.job == NO_JOB and age >= part.opportunity_age:
            run.events += 1
            request(state, index, RENEWAL)


@inlined
def visit(state: State) -> None:
    """Do every calendar task that is due now, and find the next visit."""
    run = state.run[0]
    state.tallies[run.window, TESTS, SYSTEM] += 1
    run.next_visit = math.inf
    for index in range(len(state.parts)):
        part = state.parts[index]
        if part.next_task <= run.now * (1 + ROUNDING):
            run.events += 1
            part.tasks_done += 1
            part.next_task = part.first_task + part.tasks_done * part.interval
            state.tallies[run.window, TESTS, index] += part.policy == HIDDEN
            if part.policy == BLOCK or (not part.up and part.job == NO_JOB):
                request(state, index, RENEWAL if part.policy == BLOCK else REPAIR)
        if part.next_task < run.next_visit:
            run.next_visit = part.next_task


@inlined
def request(state: State, index: int, job: int) -> None:
    """Call for a job. It replaces any other on the part, and inherits its crew or its place in the queue."""
    run, part = state.run[0], state.parts[index]
    queued, part.job = part.job != NO_JOB, job
    if part.has_crew or run.free_crews:
        start_job(state, index)
    elif not queued:
        state.queue[(run.first_waiting + run.waiting) % len(state.queue)] = index
        run.waiting += 1
        plan_wear(state, index)


@compiled
def start_job(state: State, index: int) -> None:
    """A crew begins the part's job, and the part is down until it ends."""
    run, part = state.run[0], state.parts[index]
    run.free_crews -= 1 - part.has_crew
    part.has_crew = True
    state.tallies[run.window, RENEWALS, index] += part.job == RENEWAL
    if part.up:
        switch(state, index, DOWN)
    stream = state.streams[index, part.job]
    duration = draw(state, stream) if stream.cells else stream.constant
    schedule(state, FINISH, index, run.now + duration)


@inlined
def finish_job(state: State, index: int) -> None:
    """The part goes back to work, and its crew to the part that has waited longest."""
    run, part = state.run[0], state.parts[index]
    run.events += 1
    if part.policy != PATCHED or part.job == RENEWAL:
        part.age = part.level = 0.0
    elif part.age >= part.age_limit:
        # Its renewal fell due while it waited, and the crew stays on for that.
        part.job = RENEWAL
        start_job(state, index)
        return
    schedule(state, FINISH, index, math.inf)
    part.job, part.has_crew = NO_JOB, False
    run.free_crews += 1
    draw_life(state, index)
    switch(state, index, UP)
    if run.waiting:
        first = state.queue[run.first_waiting]
        run.first_waiting = (run.first_waiting + 1) % len(state.queue)
        run.waiting -= 1
        start_job(state, first)


@compiled
def draw_life(state: State, index: int) -> None:
    """Draw the age of the part's next failure, given the cumulative hazard that it has come through."""
    part, stream = state.parts[index], state.streams[index, LIFE]
    if part.level or part.policy == PATCHED:
        part.level -= math.log(uniform(stream))
        part.life = time_at(state, stream, part.level)
    else:
        part.life = draw(state, stream)


@compiled
def switch(state: State, index: int, change: int) -> None:
    """Take a part up or down, with all that follows for the system and for the pace of the others."""
    run, part = state.run[0], state.parts[index]
    if change == UP:
        state.tallies[run.window, DOWNTIME, index] += run.now - part.down_since
    else:
        part.age += (run.wear - part.aged_at) * part.pace
    part.up, part.aged_at, part.down_since = change == UP, run.wear, run.now
    plan_wear(state, index)
    if change == DOWN and run.has_loops:
        # Gates in a loop would hold one another up.
        evaluate_gates(state)
    else:
        run.components_down -= change * spread(state, index, change)
    run.works = state.gates[run.top_gate].surplus >= 0
    run.time_scale = state.time_scales[run.components_down] if run.works or run.ages_while_down else math.inf
    if part.last_duty:
        assign_duties(state, part.first_duty, part.last_duty)


@compiled
def plan_wear(state: State, index: int) -> None:
    """Put the part's failure or its age limit, whichever is first, on the wear clock."""
    run, part = state.run[0], state.parts[index]
    due = math.inf
    if part.up:
        left = (part.age_limit if part.job == NO_JOB and part.age_limit < part.life else part.life) - part.age
        due = part.aged_at + left / part.pace if left > ROUNDING * run.wear else part.aged_at
    schedule(state, WEAR, index, due)


@compiled
def assign_duties(state: State, first: int, last: int) -> None:
    """Put each standby group's first whole trains in service, and let the rest idle."""
    run, vacancies = state.run[0], 0
    for place in range(first, last):
        duty = state.duties[place]
        part, whole = state.parts[duty.part], state.gates[duty.train_gate].surplus >= 0
        vacancies = (duty.running if duty.running else vacancies) - whole * duty.leads
        pace = 1.0 if whole and vacancies >= 0 else duty.idle_rate
        if pace != part.pace:
            part.age += (run.wear - part.aged_at) * part.pace * part.up
            part.aged_at, part.pace = run.wear, pace
            plan_wear(state, duty.part)


@compiled
def evaluate_gates(state: State) -> None:
    """Find every gate's state afresh, by raising it from the parts that are up."""
    run, parts = state.run[0], state.parts
    for place in range(len(state.gates)):
        state.gates[place].surplus = -state.gates[place].needed
    run.components_down = len(state.time_scales) - 1
    for index in range(len(parts) + 1):
        if index == len(parts) or parts[index].up:
            run.components_down -= spread(state, index, UP)


@inlined
def look(state: State) -> None:
    """Note whether the system is down at a mark, and close the window if it ends there."""
    run = state.run[0]
    mark = state.marks[run.mark]
    mark.downs += 1 - run.works
    run.mark += 1
    if mark.ends_window:
        for index in range(len(state.parts)):
            part = state.parts[index]
            state.tallies[run.window, DOWNTIME, index] += (run.now - part.down_since) * (1 - part.up)
            part.down_since = run.now
        run.window += 1


@inlined
def restart(state: State) -> None:
    """Begin a history, with every part at work at its starting age."""
    run = state.run[0]
    run.now = run.wear = 0.0
    run.mark = run.waiting = 0
    run.works, run.free_crews, run.time_scale, run.next_visit = True, run.crews, 1.0, math.inf
    for index in range(len(state.parts)):
        part = state.parts[index]
        schedule(state, FINISH, index, math.inf)
        part.up, part.job, part.has_crew, part.pace = True, NO_JOB, False, 1.0
        part.age, part.level, part.aged_at = part.start_age, part.start_level, 0.0
        part.tasks_done, part.next_task = 0, part.first_task
        if part.next_task < run.next_visit:
            run.next_visit = part.next_task
        draw_life(state, index)
        plan_wear(state, index)
    evaluate_gates(state)
    assign_duties(state, FIRST, len(state.duties))
