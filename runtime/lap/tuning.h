/* The numbers that steer a solve. The interpreted back end reads them from this file too, so each
 * is a plain literal. */
#pragma once

/* Where the optimum is not unique, Newton's method runs far along the flat valley on a gradient of
 * rounding errors, and the line search refuses each step. This much more curvature keeps those
 * steps short. It moves no solution, and hardly slows another direction. */
static const double DAMPING = 3e-4;

/* An equality is kept within a band: this share of the level's last barrier, or of the tolerance.
 */
static const double BAND_SHARE = 0.5, NARROWEST_BAND = 1e-8;

/* Of a level's intervals. Cars that differ a little have meshes that do. */
static const double FEWEST_SAVED = 0.8;
/* A rival must win by more than two meshes differ. */
static const double RIVAL_MARGIN = 2e-4;

static const double STEP_TOLERANCE = 1e-6; /* Of the check's integration. */
/* The excess of whatever is not finite, and the defect of an interval that cannot be integrated to
 * its end. It is above any tolerance that can be set. */
static const double UNDEFINED_EXCESS = 1e9;
/* The least share of the road in an interval of a saved solution. */
static const double SHORTEST_SAVED = 1e-15;
/* A Radau point has more samples, so that one falls well before the first point. */
static const int SAMPLES_PER_POINT = 3, SAMPLES_PER_RADAU_POINT = 5, MOST_GAPS = 10000;
/* Samples for each wheelbase, as a mesh that adapts keeps long intervals where it looks well. */
static const double LEAST_DENSITY = 1.5;

/* In radii of a disc. Further from the edge than this, it is not measured against the wall. */
static const double NEAR_EDGE = 2;

/* The barrier pauses at these for a check. Above the second it keeps the trajectory so far off its
 * weaker constraints that their excess does not show. A solve whose tolerance is no lower converges
 * in place of that pause. */
static const double MIDDLE_BARRIER = 1e-5, LOW_BARRIER = 1e-6;
/* Where a converged trajectory starts again, and where a round starts that has failed once. */
static const double RESTART_BARRIER = 5e-7, RETRY_BARRIER = 1e-3;
static const double SAME_MESH_PUSH = 1e-9;
/* The iterations are kept back for the last round. */
static const int MOST_ROUNDS = 30, CONVERGING_ITERATIONS = 40;

/* Shares of the tolerances. An interval is cut if it misses its aim, which is least where the
 * errors have yet to grow. With errors below NEARLY, the next mesh is likely to be the last. */
static const double FIRST_AIM = 1, MIDDLE_AIM = 0.5, LAST_AIM = 0.75, NEARLY = 3.5;
static const double TIME_LOST = 6e-5; /* In one interval. */
static const double REFINED_DEFECT = 1e-4, REFINED_TIME_LOST = 1.5e-5, STEADY_SHARE = 1e-4;

/* The powers of an interval's length with which its errors fall. */
static const double DEFECT_ORDER = 4, OTHER_ORDER = 2;
/* Errors move with the trajectory, so an interval that is cut at all ends well below its aim. */
static const double OVERSHOOT = 0.55, SHORTEST_WHEELBASES = 1e-5;
static const int MOST_PARTS = 6;
/* Needs are whole multiples of this, so that rounding errors do not move any node. */
static const double GRAIN = 0.125;

/* Obstacles. Lengths are in wheelbases. The road is probed for them at every PROBE_STEP, and one
 * whose centre is further above or below it than HIGHEST_OBSTACLE is on another road. */
static const double PROBE_STEP = 0.5, HIGHEST_OBSTACLE = 1;
static const int GROUND_ROUNDS = 3, TOUCH_ROUNDS = 12; /* Of searches for a place on the road. */
/* On a steeper wall a yaw says little, and an obstacle lies along the road. */
static const double LEAST_YAW_SHARE = 0.1;
/* Slopes against the road's direction: the steepest way to an obstacle's side, and no way at all.
 */
static const double TAPER = 1, SHEER = 1e12;
static const double NARROWEST_GAP = 0.01, KNOT_SLACK = 0.01, FAR_OUT = 1000;
/* Within the first a lap touches an obstacle. Within the second one's side bears on another's. */
static const double COSTLY_GAP = 0.25, NEIGHBOURS = 25;
static const double OBSTACLE_CHECK_STEP = 0.01;
static const int MOST_OBSTACLE_CHECKS = 2000;
