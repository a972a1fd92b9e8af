"""The tuned constants of `auto`. Work is in nodes visited, and grows with `--effort`."""

from dataclasses import dataclass


@dataclass
class Constants:
    # Pricing a sample against DMP
    first_look: int = 1_000_000  # enough work to price a check
    costly_check: int = 30_000_000  # about a second. Such seeds reach little, which is where DMP may settle it alone.
    visit_cost: float = 10  # a node visited by a reverse set takes as long as this many arcs of a sweep
    gradient_sweeps: int = 25  # what a gradient costs
    trial_sweeps: int = 40  # what a sample of a large network may cost before DMP's gradient is tried against it
    usual_cover: int = 100_000  # the most sets that sampling alone has to cover, in the benchmarks
    always_affordable: int = 2_000_000  # arcs swept for each seed: about 2 ms
    usual_seeds: int = 50  # up to so many seeds
    fewest_sweeps: int = 6  # of a pass
    usual_sweeps: int = 24  # the same on a large network, where finding out how many it takes is costly itself
    no_evidence: int = 100  # covered sets; noise then costs a tenth or more, which is worse than what loops do to DMP
    celf_passes: tuple[float, float] = (18, 4.5)  # and more by the root of k, as fitted to the benchmarks
    overrun: float = 6  # DMP is given up if it takes this many times the passes foreseen

    # Checking DMP's seeds on a sample
    check: tuple[int, int] = (15_000, 100)  # covered sets, and more for each seed
    check_work: int = 15_000_000  # after which a check makes do with fewer
    beyond_noise: float = 3.0  # standard errors; among some tens of near ties, chance gets there a few times in 100
    preferred: float = 1e-4  # a lead in DMP's figure that is clear of its tolerance

    # Shares of DMP's ceiling at which its seeds need no check
    proven: float = 0.99  # a check could not tell seeds this close apart either
    proven_around_giant: float = 0.995  # most of the spread is then safe, and the ceiling itself may be 0.3% too high
    proven_timed: float = 0.997  # no sample within the allowance could tell seeds this close apart
    understated: float = 1.02  # times DMP's ceiling on a lift; seeds that add more show that it is no ceiling there
    screening_worlds: int = 8  # a cluster is there in all of them, and a chance component in one
    screening_work: int = 5_000_000  # or for reverse sets in their place: a few for each of a million nodes
    fewest_suspects: int = 20  # so that the lucky do not crowd such a cluster out

    # DMP's gradient on large networks
    slope_steps: int = 8  # where slopes have no end, those of so many steps rank a tree-like network as all would
    shortlist: int = 3  # nodes that race for each seed
    race_work: int = 100_000_000  # a few seconds
    clear_race: float = 0.003  # the regret at which slopes alone tend to do as well
    hopeless: float = 0.01  # a sample that is this far behind would need more than its allowance to catch up
    duel_work: int = 10_000_000  # for each side: about half a second

    # Whole worlds
    fewest_for_worlds: int = 5000  # arcs and nodes; on fewer, even RR sets that hold them all take no time
    enough_worlds: int = 300  # that the allowance must pay for, over all rounds, to show a missed giant cluster
    duel_worlds: int = 32  # at the least; they show a lead of several percent, which is what too few worlds can cost
    idle_deadline: int = 16  # steps; a nearer deadline nearly always holds a giant cascade back
    checked_giant: int = 20_000  # nodes; the runs that show a late cascade in a larger cluster take seconds
    giant_left: float = 1  # nodes; if a background leaves less of a large network's giant, the lift lies elsewhere
    giant_sets: int = 8  # for the chance of a miss; a giant with half of their value shows 98% of the time
    missed_giant_runs: int = 512  # they show seeds that fail to set a giant off one time in 100
    not_worth_a_search: float = 0.003  # of the lift; those runs could not show so small a lead
    of_a_giant: float = 0.25  # a cascade of this share has set it off; the first estimate of its size is rough
    raced_members: int = 200  # of the mean RR set under a deadline; at fewer, sampling was as quick as a race
    deadline_trial: int = 15_000_000  # that the sample gets first: about half a second
    deadline_work: int = 30_000_000  # for that race: one to three seconds
    far_behind: float = 0.02  # on a checking sample, whose own seeds lead by less than this through luck alone
    # Seeds, on a directed network. With fewer than the first, one or two of them carry a cluster, which takes many
    # worlds to show as safe. With fewer than the second, pruning always needs a check, which costs as much as a search.
    sentinels_first_below: int = 8
    no_worlds_below: int = 3
    favourites: tuple[int, int] = (32, 2)  # of the highest degrees, and more for each seed: they set a giant off surest

    # Sentinels, which set off a giant cluster
    take_off_steps: int = 3  # what a node reaches so soon decides whether its cascade takes off
    long_deadline: int = 32  # steps; under a nearer one, seeds also have to cross the cluster in time
    giant_work: int = 6_000_000  # for giant sets: about a third of a second
    most_sentinels_tried: int = 200  # each costs a pass over the giant sets
    sentinel_share: float = 0.25  # of the giant sets that are still missed, which a node has to lie in
    many_seeds: int = 30  # so many make up for sentinels that lie in just half of the sets

    # Timed contacts. On 24 questions, greedy and exchanges on DMP lost nothing while its figure was within `tight` of
    # the true one, and up to 0.3% within `loose`. Beyond that they lost up to 7%, and exchanges did not help.
    tight: float = 0.005
    loose: float = 0.03
    passes_share: float = 0.15  # of what `dmp-celf` gets: for greedy, and again for exchanges
    timed_work: int = 14_000_000  # for the sample: half a second
    work_a_try: float = 0.75  # or on a long list, about what DMP has taken
    more_where_loose: float = 2.5  # since the sample then has to find the seeds itself
    sure: float = 2.0  # standard errors by which the sample's own seeds must lead on it
    leads: tuple[float, float] = (0.0005, 0.002)  # but at least and at most; fitting them to it is worth the first
    few_nodes: int = 1000  # among so few, exchanges are easily trapped, and restarts are cheap
    noisy: float = 0.005  # the regret from which a sample's seeds must also win on fresh cascades
    timed_duel_work: int = 4_000_000  # for each side: about a fifth of a second

    # SIR on timed contacts
    sir_work: int = 250_000_000  # tries, over all passes of DMP: a few seconds on two cores
    tries_a_visit: int = 3  # that DMP takes in the time of one visit of a simulation
    sir_calls: tuple[int, int] = (300, 60)  # that a search wants, and more for each seed
    sir_runs: tuple[int, int] = (32, 20_000)  # behind a simulated figure, at the least and the most
    sir_tight: float = 0.02  # up to this excess, DMP ranks seeds better than a noisy simulation does
    finer: int = 6  # a screen's best rivals are simulated afresh, this many times as often
    finalists: int = 2  # so many of them
    screened: float = 0.25  # the share of the calls that may go on single nodes

    # Fixed thresholds. The noise of the fewest cascades is small beside what the search itself misses, but they do not
    # show a rare outcome. So there are more where a search then stays within the work, were each gain a whole sweep.
    threshold_samples: tuple[int, int] = (100, 5000)
    threshold_worlds: tuple[int, int] = (100, 1000)  # beside a background, where each world costs a call in Python
    threshold_shortlist: tuple[int, int] = (32, 2)  # and more for each seed; every one costs a call at each step
    threshold_work: int = 200_000_000


AUTO = Constants()
