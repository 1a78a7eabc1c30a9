#include "replan/traffic.h"

#include "common/numbers.h"
#include "lap/passing.h"
#include "lap/tuning.h"
#include "replan/tuning.h"

enum {
    MOMENTS = 256
};

/* The way that the car is expected to take: the last plan as far as it goes, and then the lap. */
typedef struct outlook {
    const rg_planner *planner;
    const rg_trajectory *plan; /* Or NULL. */
    double shift;              /* From the plan's stations to the request's. */
    double from, stray;        /* The car's station, and its offset from that way. */
} outlook;

static void expect_at(const outlook *ahead, double s, double *variables) {
    const rg_trajectory *plan = ahead->plan;
    if (plan && s - ahead->shift <= plan->layout.nodes[plan->layout.intervals]) {
        rg_trajectory_at(plan, s - ahead->shift, variables);
    } else {
        rg_trajectory_at(ahead->planner->lap, rg_on_lap(&ahead->planner->setup, s), variables);
    }
}

static double expected_offset(const void *context, double s) {
    const outlook *ahead = context;
    const double wheelbase = ahead->planner->setup.wheelbase;
    double variables[RG_MAX_WIDTH];
    expect_at(ahead, s, variables);
    const double fading = 1 - (s - ahead->from) / (NEIGHBOURS * wheelbase);
    return variables[0] * wheelbase + ahead->stray * rg_clamp(fading, 0, 1);
}

static outlook outlook_from(const rg_planner *planner, double from) {
    const rg_setup *setup = &planner->setup;
    outlook ahead = {planner, .from = from};
    if (planner->plan) {
        ahead.shift = rg_laps_between(setup, planner->plan, from);
        ahead.plan =
            from - ahead.shift >= planner->plan->layout.nodes[0] - 1e-6 ? planner->plan : NULL;
    }
    /* The offset is the first of the fixed states. */
    ahead.stray = setup->fixed_value[0] * setup->wheelbase - expected_offset(&ahead, from);
    return ahead;
}

/* When the car gets to evenly spaced stations. */
typedef struct timetable {
    double from, step, times[MOMENTS + 1];
} timetable;

static void fill_timetable(timetable *table, const outlook *ahead, double to) {
    const rg_setup *setup = &ahead->planner->setup;
    table->from = ahead->from;
    table->step = (to - ahead->from) / MOMENTS;
    table->times[0] = 0;
    for (int n = 0; n < MOMENTS; n++) {
        double variables[RG_MAX_WIDTH], profiles[RG_MAX_ROAD_DATA], pace;
        const double s = table->from + (n + 0.5) * table->step;
        expect_at(ahead, s, variables);
        rg_setup_profiles(setup, s, profiles);
        setup->model->pace(RG_IN(variables, profiles, setup->car), RG_OUT(&pace));
        table->times[n + 1] = table->times[n] + fmax(pace, 0) * table->step;
    }
}

/* Widens a band to where the footprint is while the car is alongside, if the times may be wrong by
 * a share. True if it grew. */
static bool widen_band(double *band, const rg_footprint *print, const timetable *table,
                       double doubt) {
    double behind = 0, ahead = 0;
    for (int k = 0; k < RG_FOOTPRINT_KNOTS; k++) {
        behind = fmax(behind, print->s - print->knots[k]);
        ahead = fmax(ahead, print->knots[k] - print->s);
    }
    bool grew = false;
    for (int n = 0; n < MOMENTS; n++) {
        const double s = table->from + n * table->step;
        const double early = print->s + print->speed * table->times[n] * (1 - doubt);
        const double late = print->s + print->speed * table->times[n + 1] * (1 + doubt);
        const double first = fmax(fmin(early, late), s - ahead);
        const double last = fmin(fmax(early, late), s + table->step + behind);
        if (first <= last && (first < band[0] || last > band[1])) {
            band[0] = fmin(band[0], first);
            band[1] = fmax(band[1], last);
            grew = true;
        }
    }
    return grew;
}

/* `seen` has the footprints as they stand at present. One that never comes alongside has a band
 * that ends before it starts. */
typedef struct traffic {
    rg_footprints seen;
    double bands[RG_MOST_FOOTPRINTS][2];
} traffic;

/* Only the bands that the car would otherwise leave, up to a station, grow. True if any did. */
static bool predict(traffic *all, const outlook *ahead, double sure_to, double doubt) {
    bool grew = false, is_timed = false;
    timetable whole, sure;
    for (int i = 0; i < all->seen.count; i++) {
        const rg_footprint *print = &all->seen.all[i];
        if (print->speed == 0) {
            all->bands[i][0] = all->bands[i][1] = print->s;
            continue;
        }
        if (!is_timed) {
            fill_timetable(&whole, ahead, all->seen.to);
            fill_timetable(&sure, ahead, sure_to);
            is_timed = true;
        }
        if (widen_band(all->bands[i], print, &sure, doubt)) {
            widen_band(all->bands[i], print, &whole, TIMING_DOUBT);
            grew = true;
        }
    }
    return grew;
}

/* Those that begin before a station. */
static void lay_bands(rg_footprints *set, const traffic *all, double before) {
    *set = all->seen;
    set->count = 0;
    for (int i = 0; i < all->seen.count; i++) {
        rg_footprint print = all->seen.all[i];
        const double *band = all->bands[i];
        if (band[0] <= band[1] && band[0] < before) {
            print.first += band[0] - print.s;
            print.last += band[1] - print.s;
            for (int k = 0; k < RG_FOOTPRINT_KNOTS; k++) {
                print.knots[k] += band[k % 2] - print.s;
            }
            print.band[0] = band[0];
            print.band[1] = band[1];
            set->all[set->count++] = print;
        }
    }
}

/* Chooses the sides, and fits the request to them. False if the road is closed. */
static bool prepare_pass(rg_planner *planner, const traffic *all, const outlook *ahead,
                         rg_request *request, rg_result *result) {
    rg_setup *setup = &planner->setup;
    rg_footprints *set = &planner->footprints;
    rg_passing passing;
    setup->footprints = NULL;
    for (double closed_s = INFINITY; !isnan(closed_s);) {
        lay_bands(set, all, closed_s);
        closed_s = rg_find_passing(&passing, set, setup);
        if (closed_s <= request->to) {
            rg_note_closed_road(result, closed_s);
            return false;
        }
    }
    const rg_way way = {expected_offset, ahead};
    set->on_left = rg_nearest_sides(&passing, set, setup, way);
    request->push = 0;
    for (int i = 0; i < set->count; i++) {
        const double tail = PASSING_TAIL_WHEELBASES * setup->wheelbase;
        if (set->all[i].first < request->to + tail) {
            const double push = rg_push(set, setup, i, set->on_left >> i & 1, way);
            request->push = fmax(request->push, push / setup->wheelbase);
            request->reach = fmax(request->reach, fmin(set->all[i].last + tail, set->to));
        }
    }
    /* A plan that had to run on further, to rejoin the lap, would have to again. */
    if (ahead->plan && request->reach > request->to) {
        const rg_layout *last = &ahead->plan->layout;
        const double short_of_end = last->nodes[last->intervals] - set->slack;
        request->reach = fmax(request->reach, short_of_end + ahead->shift);
    }
    setup->footprints = set->count ? set : NULL;
    return true;
}

rg_error rg_plan_among(rg_planner *planner, rg_run run, rg_request request, const double *table,
                       int rows) {
    const rg_setup *setup = &planner->setup;
    const double sight = request.to + 3 * PASSING_TAIL_WHEELBASES * setup->wheelbase;
    traffic all;
    rg_footprints_init(&all.seen, setup, request.from,
                       setup->closed ? sight : fmin(sight, setup->end), PLAN_KNOT_SLACK);
    for (int row = 0; row < rows; row++) {
        const rg_obstacle obstacle = rg_obstacle_of(table, row);
        rg_footprints_add(&all.seen, setup, &obstacle);
    }
    planner->footprints.overflows = all.seen.overflows;
    if (all.seen.overflows) {
        return RG_ERROR_VALUE;
    }
    for (int i = 0; i < all.seen.count; i++) {
        all.bands[i][0] = INFINITY;
        all.bands[i][1] = -INFINITY;
    }
    outlook ahead = outlook_from(planner, request.from);
    predict(&all, &ahead, all.seen.to, TIMING_DOUBT);
    for (int round = 0; round < MOST_TIMING_ROUNDS; round++) {
        if (!prepare_pass(planner, &all, &ahead, &request, run.result)) {
            return RG_OK;
        }
        RG_TRY(rg_plan_stretch(planner, run, request));
        if (run.result->status != RG_STATUS_SOLVED) {
            return RG_OK;
        }
        ahead = outlook_from(planner, request.from);
        if (!predict(&all, &ahead, request.to, 0)) {
            return RG_OK;
        }
    }
    planner->shown.holds = false;
    planner->shown.refinement = "the place of passing a moving obstacle did not settle";
    return RG_OK;
}
