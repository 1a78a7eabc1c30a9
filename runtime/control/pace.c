/* A detour's speeds: ceilings for its bends and its leaders, braking in time for them, and the
 * distance to keep. */
#include "control/planning.h"

/* A plan that is driven leaves the car grip to correct with. It counts a curvature that it adds
 * this many times, and brakes for a leader with this share of the reference's grip. */
static const double CURVATURE_RESERVE = 1.2, LEADER_RATIO = 0.75;

/* Of the steering's rate. The reference's own bends and the corrections need the rest. */
static const double STEERING_SHARE = 0.7;

/* In the speed's scale: the least speeds that a path's shape and an arrival are worked out for. */
static const double LEAST_SHAPING = 0.4, LEAST_ARRIVING = 0.02;

/* What the distance behind a leader grows by, in units of time. The car closes up with a share of
 * its braking. */
static const double HEADWAY = 2, GENTLE_BRAKING = 0.6;

/* In the speed's scale. A car that goes or may go no faster than the first comes to rest, and stays
 * so until it may go at the second. */
static const double HALTING = 0.08, STARTING = 0.25;

/* A car that is too fast brakes with this many times the grip that is just enough, and with at
 * least the second times the reference's. */
static const double BRAKING_RESERVE = 1.4, LEAST_BRAKING_RATIO = 1.1;

/* Of the grip, for each unit by which that ratio is past 1. In need the horizon is asked to brake
 * whatever the bend takes, as it can run wide of the path. */
static const double URGENT_BRAKING = 1;

/* A stop that needs from the first to the second share of all that the car has is more and more of
 * an emergency. Its aim then lies below the car's speed from the start, by up to the third in the
 * speed's scale. The horizon answers that with all but the grip that keeps the wheels rolling. */
static const double PRESSING = 0.8, DESPERATE = 0.95, EMERGENCY_LEAD = 0.2;

/* Of the speed at which the car would pass, in a gap with no room for the buffer. */
static const double TIGHT_GAP = 0.3;

/* Of a point mass's traction. One driven axle gives no more. */
static const double WEAKEST_DRIVE = 0.5;

/* The deceleration at a station, with `ratio` times the reference's grip. */
static double braking_at(const rg_detour *detour, int i, double ratio, double squared) {
    const rg_path_segment at = rg_detour_segment(detour, i);
    const rg_ellipse limit = rg_scaled_ellipse(rg_unrolled(&detour->ribbon, i)->limit, ratio);
    const double change =
        rg_most_change(detour->vehicle->car, &at, limit, false, squared, RG_SPARE_GRIP);
    return rg_greater(change / (2 * at.length), RG_NOTICED * detour->vehicle->car[RG_KEY_GRAVITY]);
}

static double full_ratio(const rg_detour *detour) {
    return 1 / detour->vehicle->car[RG_KEY_GRIP_SHARE];
}

/* Of the squared speed, on the way to the next station. A car can always do as its table does. */
static double most_gain(const rg_detour *detour, const rg_ribbon_station *from, double next,
                        double squared, double drive) {
    const double own = rg_greater(next - from->segment.squared, 0);
    if (squared >= from->segment.squared) {
        return own;
    }
    return rg_greater(
        drive * rg_most_change(detour->vehicle->car, &from->segment, from->limit, true, squared, 0),
        own);
}

void rg_pace_arrivals(rg_detour *detour) {
    const double typical = detour->vehicle->scales[RG_SPEED], slowest = LEAST_ARRIVING * typical;
    rg_detour_station *plan = detour->stations;
    double fast = detour->speed, slow = fast, fast_squared = fast * fast,
           slow_squared = fast_squared;
    for (int i = 0; i <= RG_AT_CAR; i++) {
        plan[i].soonest_s = plan[i].latest_s = 0;
        plan[i].free_speed = rg_greater(fast, LEAST_SHAPING * typical);
    }
    for (int i = RG_AT_CAR + 1; i < detour->count; i++) {
        const rg_ribbon_station *from = rg_unrolled(&detour->ribbon, i - 1);
        const double way = rg_lesser(plan[i].distance, plan[i - 1].length);
        const double table = rg_unrolled(&detour->ribbon, i)->segment.squared;
        const double share = way / plan[i - 1].length;
        fast_squared = rg_lesser(
            fast_squared + share * most_gain(detour, from, table, fast_squared, 1), table);
        slow_squared += share * most_gain(detour, from, table, slow_squared, WEAKEST_DRIVE);
        slow_squared = rg_clamp(plan[i].squared, 0, rg_lesser(slow_squared, fast_squared));
        const double faster = sqrt(fast_squared), slower = sqrt(slow_squared);
        plan[i].soonest_s = plan[i - 1].soonest_s + way / rg_greater((fast + faster) / 2, slowest);
        plan[i].latest_s = plan[i - 1].latest_s + way / rg_greater((slow + slower) / 2, slowest);
        plan[i].free_speed = rg_greater(faster, LEAST_SHAPING * typical);
        fast = faster;
        slow = slower;
    }
}

/* For the grip that the sharper path takes, and for the steering's rate. */
static double bend_ceiling(const rg_detour *detour, int i, double ratio, bool driven) {
    const rg_vehicle *vehicle = detour->vehicle;
    const rg_detour_station *plan = &detour->stations[i];
    rg_path_segment at = rg_detour_segment(detour, i);
    if (driven && at.across.gain * plan->curvature > 0) {
        at.across.gain += (CURVATURE_RESERVE - 1) * plan->curvature;
    }
    double least = 0, most = INFINITY;
    rg_narrow_to_grip(&at, ratio * at.friction * rg_unrolled(&detour->ribbon, i)->limit.across,
                      &least, &most);
    if (RG_STEER) {
        const double rate =
            vehicle->upper[RG_STEER + RG_INPUTS] * vehicle->scales[RG_STEER + RG_INPUTS];
        const double steering = detour->wheelbase * fabs(plan[1].curvature - plan[-1].curvature);
        const double speed =
            (driven ? STEERING_SHARE : 1) * rate * (plan[-1].length + plan->length) / steering;
        most = rg_lesser(ratio * speed * speed, most);
    }
    return rg_greater(most, pow(LEAST_ARRIVING * vehicle->scales[RG_SPEED], 2));
}

static double gap_ceiling(const rg_detour *detour, int i) {
    const rg_detour_station *plan = &detour->stations[i];
    const int owner = plan->owners[plan->owners[0] < 0];
    const double room = (plan->bounds[1] - plan->bounds[0]) / (2 * RG_BUFFER * detour->wheelbase);
    if (owner < 0 || room >= 1) {
        return INFINITY;
    }
    const double other = detour->encounters[owner].speed;
    const double passing = sqrt(rg_unrolled(&detour->ribbon, i)->segment.squared) - other;
    return pow(other + passing * (TIGHT_GAP + (1 - TIGHT_GAP) * rg_greater(room, 0)), 2);
}

/* Writes the ceilings that keep the car from touching its leaders: each one's own speed, at the
 * place where even braking would bring the two together. */
static void place_leaders(rg_detour *detour, double share, double kept, signed char *causes) {
    rg_detour_station *plan = detour->stations;
    const double lag_s = detour->leader_count ? rg_brakes_lag(detour) : 0;
    for (int i = 0; i < detour->count; i++) {
        plan[i].squared = INFINITY;
        causes[i] = -1;
    }
    for (const rg_leader *each = detour->leaders; each < detour->leaders + detour->leader_count;
         each++) {
        const double closing = detour->speed - each->speed, own = each->speed * each->speed;
        if (each->speed > 0 && closing <= 0) {
            continue;
        }
        const double gap = rg_greater(each->gap - kept, each->gap / 2) - closing * lag_s;
        const double way = each->speed > 0 ? gap * (detour->speed + each->speed) / closing : gap;
        int i = RG_AT_CAR + 1;
        while (i < detour->count - 1 && plan[i].distance < way) {
            i++;
        }
        const double squared =
            own + 2 * rg_brakes_at(detour, i - 1, share, own) * (way - plan[i].distance);
        if (squared < plan[i].squared) {
            plan[i].squared = squared;
            causes[i] = (signed char)each->encounter;
        }
    }
}

/* Only a plan that is to be driven counts on the reference's speeds, and slows for comfort. The
 * others use all the grip. */
typedef enum purpose {
    TO_DRIVE,
    TO_JUDGE,
    TO_JUDGE_STOPS
} purpose;

/* A backward pass. The demand is the car's squared speed over what that allows. */
static rg_demand brake_in_time(rg_detour *detour, purpose purpose) {
    const bool driven = purpose == TO_DRIVE;
    const double ratio = driven ? 1 : full_ratio(detour);
    rg_detour_station *plan = detour->stations;
    const double noticed = RG_NOTICED * detour->vehicle->car[RG_KEY_GRAVITY];
    signed char causes[RG_WINDOW];
    const double share = driven ? LEADER_RATIO / full_ratio(detour) : RG_SURE_GRIP;
    place_leaders(detour, share, driven * RG_STANDING_GAP / 2 * detour->wheelbase, causes);
    int origin = detour->count - 1;
    for (int i = detour->count - 2; i >= RG_AT_CAR; i--) {
        const double table = rg_unrolled(&detour->ribbon, i)->segment.squared;
        const bool bent = fabs(plan[i].curvature) * table > noticed;
        double most = plan[i].squared, from = plan[i + 1].squared;
        if (bent && i > RG_AT_CAR && purpose != TO_JUDGE_STOPS) {
            const double ceiling = bend_ceiling(detour, i, ratio, driven);
            most = ceiling < ratio * table ? rg_lesser(ceiling, most) : most;
        }
        most = driven ? rg_lesser(gap_ceiling(detour, i), most) : most;
        if (driven && bent) {
            from = rg_lesser(from, rg_unrolled(&detour->ribbon, i + 1)->segment.squared);
        }
        if (from < most) {
            const double squared = rg_greater(from, 0);
            from += 2 * plan[i].length *
                    (causes[origin] >= 0 ? rg_brakes_at(detour, i, share, squared)
                                         : braking_at(detour, i, ratio, squared));
        }
        origin = most < from ? i : origin;
        most = rg_lesser(most, from);
        plan[i].squared =
            most < rg_greater(table, driven ? 0 : detour->speed * detour->speed) * (driven ? 1 : 4)
                ? most
                : INFINITY;
    }
    const double behind = plan[RG_AT_CAR].squared, ahead = plan[RG_AT_CAR + 1].squared;
    if (!isfinite(ahead) || detour->speed < LEAST_ARRIVING * detour->vehicle->scales[RG_SPEED]) {
        return (rg_demand){.encounter = -1};
    }
    const double allowed =
        isfinite(behind)
            ? behind + (detour->position - RG_AT_CAR) * (ahead - behind)
            : rg_greater(ahead, rg_unrolled(&detour->ribbon, RG_AT_CAR)->segment.squared);
    return (rg_demand){detour->speed * detour->speed / rg_greater(allowed, 1e-12),
                       causes[origin] >= 0 ? causes[origin] : rg_swerve_cause(detour, origin),
                       causes[origin] >= 0};
}

rg_demand rg_pace_limit(rg_detour *detour) {
    rg_demand demand = brake_in_time(detour, TO_DRIVE);
    detour->urgency = demand.share;
    demand.share /= full_ratio(detour);
    if (detour->urgency > 1 && (demand.encounter >= 0 || detour->leader_count)) {
        demand = brake_in_time(detour, TO_JUDGE);
        /* A bend that no obstacle is to blame for must not hide a stop that is out of reach. */
        if (demand.encounter < 0 && detour->leader_count) {
            demand = brake_in_time(detour, TO_JUDGE_STOPS);
        }
        brake_in_time(detour, TO_DRIVE);
    }
    detour->emergency = demand.is_of_leader
                            ? rg_clamp((demand.share - PRESSING) / (DESPERATE - PRESSING), 0, 1)
                            : 0;
    return demand.encounter < 0 ? (rg_demand){.encounter = -1} : demand;
}

/* The most speed from which the car could stop if its leaders did, as in Gipps's model. */
static double following_speed(const rg_detour *detour, double time, double way) {
    const double braking = detour->gentle_braking, lag = braking * HEADWAY * detour->unit_s;
    double most = detour->avoidance == RG_AVOIDANCE_COLLISION ? 0 : INFINITY;
    for (const rg_leader *each = detour->leaders; each < detour->leaders + detour->leader_count;
         each++) {
        const double gap = each->gap + each->speed * time - way - detour->body.radius -
                           RG_STANDING_GAP * detour->wheelbase;
        const double squared = rg_greater(each->speed * each->speed + 2 * braking * gap, 0);
        most = rg_lesser(most, sqrt(lag * lag + squared) - lag);
    }
    return most;
}

void rg_pace_settle(rg_detour *detour) {
    const double typical = detour->vehicle->scales[RG_SPEED];
    double nearest = INFINITY, braking = braking_at(detour, RG_AT_CAR, 1, 0);
    for (int n = 0; n < detour->leader_count; n++) {
        nearest = rg_lesser(nearest, detour->leaders[n].gap);
    }
    for (int i = RG_AT_CAR;
         detour->leader_count && i < detour->count && detour->stations[i].distance < nearest;
         i += 4) {
        braking = rg_lesser(braking, braking_at(detour, i, 1, 0));
    }
    detour->gentle_braking = GENTLE_BRAKING * braking;
    const double allowed = following_speed(detour, 0, 0);
    const bool resting = detour->halts || detour->speed < HALTING * typical;
    detour->halts =
        detour->speed < STARTING * typical && allowed < (resting ? STARTING : HALTING) * typical;
}

double rg_pace_next(const rg_detour *detour, rg_pace *pace, int i, double share, double most,
                    double *accel) {
    const double *car = detour->vehicle->car, period = car[RG_KEY_STEP];
    const double from = detour->stations[i].squared, to = detour->stations[i + 1].squared;
    const double before = pace->nodes ? pace->speed : detour->speed;
    pace->way += pace->nodes ? period * before : 0;
    double speed = rg_lesser(following_speed(detour, detour->since_s + pace->nodes * period,
                                             detour->way_since + pace->way),
                             most);
    if (isfinite(from) || isfinite(to)) {
        const double first = rg_lesser(from, rg_unrolled(&detour->ribbon, i)->segment.squared);
        const double second = rg_lesser(to, rg_unrolled(&detour->ribbon, i + 1)->segment.squared);
        speed = rg_lesser(speed, sqrt(rg_greater(first + share * (second - first), 0)));
    }
    if (speed < most && speed < before) {
        /* A speed that is out of reach would have the horizon give up the path for it. */
        const bool collides = detour->avoidance == RG_AVOIDANCE_COLLISION;
        const double urgency = collides ? INFINITY : detour->urgency;
        const double ratio = rg_clamp(BRAKING_RESERVE * urgency, LEAST_BRAKING_RATIO,
                                      BRAKING_RESERVE * full_ratio(detour));
        const double least = URGENT_BRAKING * (ratio - 1) * car[RG_KEY_MU] * car[RG_KEY_GRAVITY];
        const double lead = EMERGENCY_LEAD * detour->vehicle->scales[RG_SPEED];
        const double drop =
            pace->nodes ? period * rg_greater(braking_at(detour, i, ratio, before * before), least)
                        : lead * (collides ? 1 : detour->emergency);
        speed = rg_clamp(before - drop, speed, most);
    } else if (pace->nodes) {
        speed = rg_lesser(speed, before + period * car[RG_KEY_MU] * car[RG_KEY_GRAVITY]);
    }
    *accel = pace->nodes++ ? (speed - before) / period : NAN;
    pace->halts = detour->halts;
    return pace->speed = speed;
}
