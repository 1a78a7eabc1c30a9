/* The numbers that steer a replan. Costs are in the units of the scaled objective. */
#pragma once

/* Of the time in which a typical speed covers a wheelbase. */
static const double TIME_PRICE = 2.2;

/* The price of passing a bound by one unit at one point. A car can leave the road, but it cannot
 * have more grip than it has. A low price of the edges converges soonest, so the high one waits
 * until a plan passes them. */
static const double LOW_EDGE_PRICE = 20;
static const double PRICE_RISE = 25;
static const double LIMIT_PRICE = 1e5;
/* The edges' price is at least so many times the lap's largest multiplier on them. */
static const double ABOVE_PRESSURE = 3;
/* A bound with this price lies so much of the way from a bend's inner edge to its centre, unless
 * that is more than so many wheelbases away. */
static const double INNER_PRICE = 5e3;
static const double INNER_SHARE = 0.15;
static const double FAR_CENTRE = 30;
/* A heading past this, and past the lap's and the start's, costs so many times the edges' price. */
static const double STEEP_RAD = 0.7;
static const double STEEP_PRICE = 10;
/* The curvature of the cost that draws the last states to the lap's. */
static const double END_STIFFNESS = 30;
/* The last speed keeps within this factor of the lap's. */
static const double END_SPEED_ROOM = 1.002;
/* In scaled offset and heading: a stretch that ends further from the lap is lengthened. */
static const double REJOINED = 0.1;
static const double LEAST_TAIL_WHEELBASES = 10;
/* Of the distance that is asked for: how much further than it must a stretch for another car runs.
 */
static const double SPARE_SHARE = 0.5;
/* What a scout gets in one replan, less the replan's own. */
static const int SCOUT_ITERATIONS = 4;
/* In stopping distances: how far before the plan's end it starts, where that end has no effect. */
static const double SCOUT_OVERLAP = 1.5;

/* A start that is a gap away from its guide, in scaled states, takes the gap's square times the
 * second of these as its barrier. The last is for a guide that is known to be off further on. */
static const double LAST_BARRIER = 3e-5;
static const double GAP_BARRIER = 1;
static const double MOST_BARRIER = 0.1;
static const double ASTRAY_BARRIER = 1e-2;
/* The barrier of a stretch on a finer mesh is its defect, between the first two unless that is
 * wild. The others are for one that starts from mid-road, and for one whose edges have become
 * dearer. */
static const double ROUND_BARRIER = 1e-4;
static const double MOST_ROUND_BARRIER = 1e-3;
static const double GUESS_BARRIER = 1;
static const double INSIST_BARRIER = 1;
/* Steps that the bounds cut to less than this share, so many times in a row, are jammed. The
 * barrier then rises, up to a share of the edges' price. */
static const double JAMMED = 0.2;
static const double JAMMED_STEPS = 3;
static const double BARRIER_RISE = 10;
static const double BARRIER_PER_PRICE = 0.2;
/* So far past an edge, in wheelbases, a guess is taken to stay there. */
static const double OFF_ROAD = 0.02;
static const double LONG_STEP = 0.3;
/* A falling barrier that comes within this factor of the last goes straight there. */
static const double NEAR_LAST = 3;

/* A barrier's problem is solved when its residuals are within so many times the barrier, or within
 * the three that follow. A plan is then some milliseconds from the best, and the check has the last
 * word on its feasibility. */
static const double CENTRED = 10;
static const double FEASIBLE = 2e-4;
static const double STATIONARY = 0.1;
static const double COMPLEMENTARY = 1e-3;

/* An equality is two bounds, which lie this far to either side. */
static const double EQUALITY_BAND = 1e-4;

/* In tolerances: the room that the first intervals' bounds leave the guide, and the most that they
 * give way at first and once the check has failed. */
static const double FORGIVEN_ROOM = 0.1;
static const double FIRST_FORGIVEN = 3;
static const double LATER_FORGIVEN = 0.7;
static const int FORGIVEN_INTERVALS = 2;

/* A stretch that is left with a larger defect is no plan, as no car could follow it. */
static const double WILD_DEFECT = 0.1;
static const double SHORTEST_PLAN_WHEELBASES = 1e-2;
static const int WARM_ITERATIONS = 120, COLD_ITERATIONS = 300, MOST_PLAN_ROUNDS = 10;

/* A stretch sees the obstacles this far past its end, and runs on as far past them. */
static const double PASSING_TAIL_WHEELBASES = 20;
/* In wheelbases. It is wide, so that obstacles which shift a little do not keep adding nodes. */
static const double PLAN_KNOT_SLACK = 0.05;
/* The share by which the time to a meeting with a moving obstacle may be wrong. */
static const double TIMING_DOUBT = 0.05;
static const int MOST_TIMING_ROUNDS = 4;
