/* The smoothest shift of the reference's path that keeps within the bounds. It minimises the time
 * integral of the squares of the shift, its rate and its acceleration, by an active set. */
#include "control/planning.h"

/* Shares of the grip: for gaining the buffer, and for getting back inside the road or corridor. */
static const double GENTLE_SWERVE = 0.15, FIRM_SWERVE = 0.4;

/* How much more an acceleration costs where the last path's bend takes all the grip. */
static const double BEND_WEIGHT = 3;

/* The smoothest path has a sharper peak of curvature than the car needs to steer. */
static const double PEAK_SHARE = 0.6;

/* In wheelbases: by how much a path may miss its target, and the least that counts as a contact. */
static const double TARGET_TOLERANCE = 2e-3, LEAST_DEPTH = 0.03;

static const double BOUND_WEIGHT = 1e4, BRAKING_PATIENCE = 2;

enum {
    MOST_ROUNDS = 24,
    LAST_RELEASE = 12, /* Later rounds only add to the active set, and so cannot cycle. */
};

void rg_swerve_measure(rg_detour *detour) {
    rg_detour_station *plan = detour->stations;
    rg_vector point = {0, 0}, in = {0, 0};
    for (int i = 0; i < detour->count; i++) {
        const rg_ribbon_station *at = rg_unrolled(&detour->ribbon, i);
        const rg_vector next = rg_moved(at->point, plan[i].shift, rg_left_of(at->forward));
        const rg_vector step = rg_moved(next, -1, point);
        point = next;
        plan[i].turn = plan[i].curvature = 0;
        if (i == 0) {
            continue;
        }
        const double length = sqrt(rg_dot(step, step)) + 1e-9 * detour->wheelbase;
        const rg_vector out = rg_moved((rg_vector){0, 0}, 1 / length, step);
        plan[i].length = plan[i - 1].length = length;
        if (i > 1) {
            const rg_ribbon_station *middle = rg_unrolled(&detour->ribbon, i - 1);
            plan[i - 1].turn = rg_cross(middle->course, rg_moved(in, 1, out)) / 2;
            plan[i - 1].curvature =
                2 * rg_cross(in, out) / (plan[i - 2].length + length) - middle->curvature;
        }
        in = out;
    }
    plan->turn = plan[1].turn;
    plan->curvature = plan[1].curvature;
    plan->distance = -plan->length - (detour->position - RG_AT_CAR) * plan[RG_AT_CAR].length;
    for (int i = 1; i < detour->count; i++) {
        plan[i].distance = plan[i - 1].distance + plan[i - 1].length;
    }
}

static void set_bounds(rg_detour *detour) {
    rg_detour_station *plan = detour->stations;
    for (int i = 0; i < detour->count; i++) {
        for (int edge = 0; edge < 2; edge++) {
            plan[i].bounds[edge] = plan[i].road[edge];
            plan[i].owners[edge] = -1;
        }
    }
    detour->leader_count = 0;
    int closed = detour->count;
    const double slack = detour->allowance + detour->squeezes * detour->body.radius;
    for (int n = 0; n < detour->encounter_count; n++) {
        const rg_encounter *each = &detour->encounters[n];
        if (each->side == RG_WAITING) {
            if (each->where == RG_IS_AHEAD) {
                detour->leaders[detour->leader_count++] = (rg_leader){each->gap, each->speed, n};
            }
            continue;
        }
        const int edge = 1 - each->side, sign = edge ? 1 : -1;
        for (int i = each->first; i <= each->last; i++) {
            if (sign * (each->blocked[i][each->side] - plan[i].bounds[edge]) < 0) {
                plan[i].bounds[edge] = each->blocked[i][each->side];
                plan[i].owners[edge] = (signed char)n;
            }
            const double lacking = plan[i].bounds[0] - plan[i].bounds[1];
            closed = lacking > 2 * slack && i >= RG_FIRST_FREE && i < closed ? i : closed;
        }
    }
    /* A side that has closed is followed as far as it goes, and the car stops there. */
    if (closed < detour->count) {
        const int owner = (int)rg_greater(plan[closed].owners[0], plan[closed].owners[1]);
        detour->leaders[detour->leader_count++] = (rg_leader){plan[closed - 1].distance, 0, owner};
    }
    for (int i = closed; i < detour->count; i++) {
        for (int edge = 0; edge < 2; edge++) {
            plan[i].bounds[edge] = plan[i].road[edge];
            plan[i].owners[edge] = -1;
        }
    }
}

/* The bounds as shifts, with the buffer. Near the car they give way, or a centimetre's change of
 * theirs would kink the path. */
static void find_targets(const rg_detour *detour, float (*targets)[2]) {
    const rg_detour_station *plan = detour->stations, *fixed = plan + RG_FIRST_FREE - 1;
    const double *car = detour->vehicle->car;
    const double speed = rg_greater(detour->speed, plan[RG_AT_CAR].free_speed);
    const double grip = car[RG_KEY_MU] * car[RG_KEY_GRAVITY] / (speed * speed);
    const double gentle = rg_lesser(GENTLE_SWERVE * grip, detour->most_curvature / 4);
    const double firm = rg_lesser(FIRM_SWERVE * grip, detour->most_curvature / 2);
    for (int i = RG_FIRST_FREE; i < detour->count; i++) {
        const double offset = rg_unrolled(&detour->ribbon, i)->offset, *bounds = plan[i].bounds;
        const int steps = i - (RG_FIRST_FREE - 1);
        const double way = steps * detour->ribbon.spacing, arc = way * way / 2;
        const double straight =
            fixed->earlier_shift + steps * (fixed->earlier_shift - fixed[-1].earlier_shift);
        const double buffer = rg_lesser(RG_BUFFER * detour->wheelbase, (bounds[1] - bounds[0]) / 2);
        const double berth =
            rg_lesser(RG_BUFFER * detour->wheelbase + detour->berth, (bounds[1] - bounds[0]) / 2);
        double inward[2];
        for (int edge = 0; edge < 2; edge++) {
            const double sign = edge ? -1 : 1, bound = sign * (bounds[edge] - offset);
            const bool owned = plan[i].owners[edge] >= 0;
            /* The reference itself needs no buffer from the road's edge. */
            const double wanted = owned                    ? bound + berth
                                  : plan[i].narrowed[edge] ? bound + buffer
                                                           : rg_lesser(bound + buffer, 0);
            const double needed =
                rg_lesser(bound - detour->allowance,
                          sign * straight + (owned ? detour->most_curvature : firm) * arc);
            inward[edge] =
                rg_greater(needed, rg_lesser(wanted, sign * plan[i].earlier_shift + gentle * arc));
        }
        const double crossing = rg_greater(inward[0] + inward[1], 0) / 2;
        targets[i][0] = (float)(inward[0] - crossing);
        targets[i][1] = (float)(crossing - inward[1]);
    }
}

/* The cost's Hessian, as its diagonal and the two bands below that. */
static void find_bands(const rg_detour *detour, double (*bands)[3]) {
    const double *car = detour->vehicle->car, typical = detour->vehicle->scales[RG_SPEED];
    /* A car that has to brake needs its grip more than its line. */
    const double time = RG_SWERVE_TIME * (detour->leader_count ? BRAKING_PATIENCE : 1);
    const double stations = time * detour->wheelbase / detour->ribbon.spacing;
    const double tension = 1 / (stations * stations);
    for (int i = 0; i < detour->count; i++) {
        const rg_ribbon_station *at = rg_unrolled(&detour->ribbon, i);
        const double speed = detour->stations[i].free_speed, pace = speed / typical;
        bands[i][0] = tension * tension / pace;
        bands[i][1] = bands[i][2] = 0;
        if (i < 2) {
            continue;
        }
        const double across = rg_force_at(at->segment.across, speed * speed);
        const double taken = (across + detour->stations[i].earlier_curvature * speed * speed) /
                             (at->limit.across * rg_grip_at(car, &at->segment, speed * speed));
        const double bending = pace * pace * pace * (1 + BEND_WEIGHT * rg_lesser(taken * taken, 1));
        const double sloping = tension * pace;
        bands[i][0] += bending + sloping;
        bands[i - 1][0] += 4 * bending + sloping;
        bands[i - 2][0] += bending;
        bands[i][1] -= 2 * bending + sloping;
        bands[i - 1][1] -= 2 * bending;
        bands[i][2] += bending;
    }
}

/* By LDL', with a stiff spring at each station that touches its target. */
static void solve_shifts(rg_detour *detour, double (*bands)[3], float (*targets)[2]) {
    rg_detour_station *plan = detour->stations;
    double near[RG_WINDOW], far[RG_WINDOW];
    /* From the far end, which leaves each shift as a function of the two before it. */
    double own = 0, next = 0, coupled = 0, load = 0, next_load = 0;
    for (int i = detour->count - 1; i >= RG_FIRST_FREE; i--) {
        const double spring = plan[i].touching ? BOUND_WEIGHT * bands[i][0] : 0;
        const double inverse = 1 / (bands[i][0] + spring + own), one = bands[i][1] + coupled;
        const double force = load + (spring ? spring * targets[i][plan[i].touching > 0] : 0);
        near[i] = one * inverse;
        far[i] = bands[i][2] * inverse;
        plan[i].shift = force * inverse;
        own = next - one * near[i];
        next = -bands[i][2] * far[i];
        coupled = -one * far[i];
        load = next_load - near[i] * force;
        next_load = -far[i] * force;
    }
    for (int i = RG_FIRST_FREE; i < detour->count; i++) {
        plan[i].shift -= far[i] * plan[i - 2].shift + near[i] * plan[i - 1].shift;
    }
}

/* Adds the worst station of each run that is past its target. Returns whether the set changed. */
static bool revise_touches(rg_detour *detour, float (*targets)[2], bool releases) {
    rg_detour_station *plan = detour->stations;
    const double tolerance = TARGET_TOLERANCE * detour->wheelbase;
    double worst = 0;
    int at = 0;
    bool changed = false;
    for (int i = RG_FIRST_FREE; i <= detour->count; i++) {
        double past = 0;
        if (i < detour->count && !plan[i].touching) {
            past = plan[i].shift -
                   rg_clamp(plan[i].shift, targets[i][0] - tolerance, targets[i][1] + tolerance);
        } else if (i < detour->count && releases &&
                   plan[i].touching * (plan[i].shift - targets[i][plan[i].touching > 0]) < 0) {
            plan[i].touching = 0;
            changed = true;
        }
        if (worst != 0 && past * worst <= 0) {
            plan[at].touching = worst > 0 ? 1 : -1;
            changed = true;
            worst = 0;
        }
        if (fabs(past) > fabs(worst)) {
            worst = past;
            at = i;
        }
    }
    return changed;
}

int rg_swerve_cause(const rg_detour *detour, int station) {
    int cause = -1;
    for (int i = RG_FIRST_FREE; i < detour->count && (cause < 0 || i < station + 3); i++) {
        const rg_detour_station *plan = &detour->stations[i];
        const int owner = plan->touching ? plan->owners[plan->touching > 0] : -1;
        cause = owner < 0 ? cause : owner;
    }
    return cause;
}

/* Of the steering, and of the clearance where the path could not reach its bounds. */
static rg_demand demand_of_path(const rg_detour *detour) {
    const double contact = detour->body.radius + LEAST_DEPTH * detour->wheelbase;
    rg_demand demand = {.encounter = -1};
    double sharpest = 0;
    int sharpest_at = 0;
    for (int i = RG_AT_CAR + 1; i < detour->count; i++) {
        const rg_detour_station *plan = &detour->stations[i];
        const rg_ribbon_station *at = rg_unrolled(&detour->ribbon, i);
        const double curvature =
            rg_lesser(fabs(at->curvature + plan->curvature), 2 * fabs(plan->curvature));
        if (curvature > sharpest) {
            sharpest = curvature;
            sharpest_at = i;
        }
        for (int edge = 0; edge < 2; edge++) {
            if (plan->owners[edge] < 0) {
                continue;
            }
            const rg_encounter *owner = &detour->encounters[plan->owners[edge]];
            const double sign = edge ? 1 : -1, stray = sign * rg_stray_at(detour, i);
            const double depth =
                sign * (at->offset + plan->shift - plan->bounds[edge]) + rg_greater(stray, 0);
            const double share = (owner->side == owner->obstacle->side ? 1 : 2) *
                                 (depth - detour->allowance) / contact;
            demand = share > demand.share ? (rg_demand){share, plan->owners[edge], false} : demand;
        }
    }
    const rg_demand steering = {PEAK_SHARE * sharpest / detour->most_curvature,
                                rg_swerve_cause(detour, sharpest_at), false};
    return steering.encounter >= 0 && steering.share > demand.share ? steering : demand;
}

rg_demand rg_swerve_lay(rg_detour *detour) {
    double bands[RG_WINDOW][3];
    float targets[RG_WINDOW][2];
    set_bounds(detour);
    find_targets(detour, targets);
    find_bands(detour, bands);
    for (int round = 1;; round++) {
        solve_shifts(detour, bands, targets);
        if (round == MOST_ROUNDS || !revise_touches(detour, targets, round <= LAST_RELEASE)) {
            break;
        }
    }
    rg_swerve_measure(detour);
    return demand_of_path(detour);
}
