#include "control/pose.h"

/* The last step of a descent, in road widths. */
static const double EXACT = 1e-10, ROUGH = 1e-4;

/* The surface at one place: its point, the axes of a car with no heading, and the paper's J. A
 * car's own frame has only a pose and axes, and a point's axes are 0. */
typedef struct frame {
    rg_world_pose pose;
    double axes[3][3];
    double jacobian[3]; /* x_s along the first axis, then x_y along the first and the second. */
    double width, excess;
} frame;

static void axes_of(const double *q, double axes[3][3]) {
    const double twice = 2 / (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        axes[i][i] = 1 - twice * (q[1 + j] * q[1 + j] + q[1 + k] * q[1 + k]);
        axes[i][j] = twice * (q[1 + i] * q[1 + j] + q[0] * q[1 + k]);
        axes[i][k] = twice * (q[1 + i] * q[1 + k] - q[0] * q[1 + j]);
    }
}

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Off the regular surface, the frame is that of the nearest regular place, moved sideways. */
static frame frame_at(const rg_track *track, double s, double offset) {
    double profiles[RG_PROFILES];
    rg_track_profiles(track, rg_track_wrap(track, s), profiles);
    const double regular = rg_regular_offset(profiles, offset);
    /* Steps go by the width, and a table's edges may cross between their breaks. */
    frame made = {.width = fabs(profiles[RG_LEFT_EDGE] - profiles[RG_RIGHT_EDGE]),
                  .excess = rg_excess(profiles, offset)};
    RG_CALL(frame, (profiles, &regular), made.pose.position, made.pose.orientation, made.jacobian);
    axes_of(made.pose.orientation, made.axes);
    for (int i = 0; i < 3; i++) {
        made.pose.position[i] += (offset - regular) * (made.jacobian[1] * made.axes[0][i] +
                                                       made.jacobian[2] * made.axes[1][i]);
    }
    return made;
}

rg_world_pose rg_pose_to_world(const rg_track *track, rg_road_pose pose) {
    const rg_world_pose at = frame_at(track, pose.s_m, pose.offset_m).pose;
    const double *q = at.orientation, c = cos(pose.heading_rad / 2), s = sin(pose.heading_rad / 2);
    return (rg_world_pose){
        {at.position[0], at.position[1], at.position[2]},
        {q[0] * c - q[3] * s, q[1] * c + q[2] * s, q[2] * c - q[1] * s, q[3] * c + q[0] * s}};
}

/* Writes the vector from a frame to the car, and returns its length. */
static double separation(const frame *at, const frame *car, double *vector) {
    for (int i = 0; i < 3; i++) {
        vector[i] = car->pose.position[i] - at->pose.position[i];
    }
    return sqrt(dot(vector, vector));
}

/* A place on the road, and how badly the car fits there. */
typedef struct match {
    rg_road_pose pose;
    double distance; /* From the drivable surface, in road widths. */
    double misfit;   /* The distance, and a little more for a car that is turned or tilted. */
} match;

/* Gauss-Newton steps, each so short that it cannot cross to a neighbouring stretch. */
static match descend(const rg_track *track, const frame *car, double s, double offset,
                     double tolerance, frame *end) {
    frame at;
    double residual[3], apart, reach = 0, before = 0;
    for (int round = 0;; round++) {
        at = frame_at(track, s, offset);
        apart = separation(&at, car, residual);
        const double across = dot(residual, at.axes[1]) / at.jacobian[2];
        const double along = (dot(residual, at.axes[0]) - across * at.jacobian[1]) / at.jacobian[0];
        const double length = hypot(along, across);
        if (!(length > tolerance * at.width) || round == 100) {
            break;
        }
        /* A step that turns back without shrinking has overshot, as at a kink of the road. */
        reach = !round               ? at.width / 4
                : along * before < 0 ? fmin(reach, 0.7 * fabs(before))
                                     : reach;
        before = rg_clamp(along, -reach, reach);
        s += before;
        offset += rg_clamp(across, -at.width / 4, at.width / 4);
    }
    *end = at;
    const double past_end = track->closed ? 0 : fmax(0, fmax(track->start - s, s - track->end));
    const double distance = (apart + fmax(0, at.excess) + past_end) / at.width;
    /* The turn about the normal that brings the road's axes closest to the car's. */
    const double cosine = dot(car->axes[0], at.axes[0]) + dot(car->axes[1], at.axes[1]);
    const double sine = dot(car->axes[0], at.axes[1]) - dot(car->axes[1], at.axes[0]);
    const double turned = 3 - cosine - dot(car->axes[2], at.axes[2]);
    return (match){
        {rg_track_wrap(track, s), offset, atan2(sine, cosine)}, distance, distance + 0.1 * turned};
}

/* Descends from every place at which the road's middle comes locally nearest. */
static match search(const rg_track *track, const frame *car) {
    match best = {{NAN, NAN, NAN}, .distance = INFINITY, .misfit = INFINITY};
    double s = track->start, before = INFINITY, seed[2] = {s, 0};
    for (bool nearing = true, ended = false; !ended;) {
        double profiles[RG_PROFILES], residual[3];
        ended = s > track->end;
        rg_track_profiles(track, s, profiles);
        const double middle = (profiles[RG_RIGHT_EDGE] + profiles[RG_LEFT_EDGE]) / 2;
        const frame at = frame_at(track, s, middle);
        const double distance = ended ? INFINITY : separation(&at, car, residual);
        if (nearing && !(distance <= before) && before < (best.misfit + 3) * at.width) {
            frame end;
            const match found = descend(track, car, seed[0], seed[1], EXACT, &end);
            best = found.misfit < best.misfit ? found : best;
        }
        nearing = distance <= before;
        before = distance;
        seed[0] = s;
        seed[1] = middle;
        /* Far from the car, the road cannot come near for as long again. */
        const double step = fmax(fmax(at.width, distance - 2 * at.width) / 8, 1e-6 * track->length);
        s = s + step > s ? s + step : nextafter(s, INFINITY);
    }
    return best;
}

rg_road_pose rg_pose_to_road(const rg_track *track, rg_world_pose pose, const rg_road_pose *hint) {
    /* In road widths. Within this of the hinted stretch, the car is taken to have run wide. */
    const double near = 0.75;
    frame car = {.pose = pose};
    axes_of(pose.orientation, car.axes);
    if (!hint) {
        return search(track, &car).pose;
    }
    frame end;
    const match hinted = descend(track, &car, hint->s_m, hint->offset_m, EXACT, &end);
    if (hinted.distance < near) {
        return hinted.pose;
    }
    const match found = search(track, &car);
    return hinted.distance < found.distance + near / 2 ? hinted.pose : found.pose;
}

rg_footing rg_footing_of(const rg_track *track, const double *position, double yaw,
                         const rg_road_pose *hint) {
    const frame point = {.pose.position = {position[0], position[1], position[2]}};
    const rg_road_pose start = hint ? *hint : search(track, &point).pose;
    frame at;
    rg_footing made = {.pose = descend(track, &point, start.s_m, start.offset_m, ROUGH, &at).pose};
    double above[3];
    separation(&at, &point, above);
    made.height = dot(above, at.axes[2]);
    made.excess = at.excess;
    made.lane_scale = at.jacobian[0];
    /* The direction in the road's plane that has this yaw when it is seen from above. */
    const double ahead[] = {cos(yaw), sin(yaw), 0}, aside[] = {-ahead[1], ahead[0], 0};
    const double along = dot(at.axes[1], aside), across = -dot(at.axes[0], aside);
    const double sense =
        along * dot(at.axes[0], ahead) + across * dot(at.axes[1], ahead) < 0 ? -1 : 1;
    made.pose.heading_rad = atan2(sense * across, sense * along);
    return made;
}

double rg_lane_scale(const rg_track *track, double s, double offset) {
    return frame_at(track, s, offset).jacobian[0];
}
