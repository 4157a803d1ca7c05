"""The linear program that SCIP solves in each cycle of the rolling policy. Its costs are passenger-steps.

minimise  waiting + lost passengers + flying at its price - the worth of vehicles in reserve

It chooses flights at a few points in time (`horizon`): for those who wait (`loads`), for those who are expected
(`chains` on the main pairs, `future` on the others), and `empties`. They compete for `vehicles`, for the `pads` and
`corridors` that are `bottlenecks`, and for stands and charge on the `ground`. `model` puts these together.
"""
