/* One part of a pass over long vectors. */

#define INLINED __attribute__((always_inline)) static inline

/* The last vector of a part has only `n` numbers, and is filled up with `spare`. */
INLINED rg_real load(const double *from, int n, double spare) {
    if (n == RG_LANES) {
        return *(const rg_real *)from;
    }
    rg_real own = rg_constant(spare);
    memcpy(&own, from, n * sizeof *from);
    return own;
}

INLINED void store(double *to, int n, rg_real value) {
    if (n == RG_LANES) {
        *(rg_real *)to = value;
    } else {
        memcpy(to, &value, n * sizeof *to);
    }
}

INLINED rg_real pick(const double *from, const int *places, int n) {
#define AT_PLACE(lane, from) from[places[lane < n ? lane : 0]]
    return (rg_real)RG_BY_LANE(AT_PLACE, from);
}

/* With a factor of 0 the vector is not read. */
INLINED rg_real times(double factor, const double *vector, int i, int n) {
    if (factor == 0) {
        return zeros();
    }
    return factor * load(vector + i, n, 1);
}

INLINED void add_at(double *to, const int *places, int n, rg_real value) {
    RG_UNROLLED for (int lane = 0; lane < n; lane++) {
        to[places[lane]] += RG_LANE(value, lane);
    }
}

#define EACH(...)                                                                                  \
    for (; i + RG_LANES <= end; i += RG_LANES) {                                                   \
        const int n = RG_LANES;                                                                    \
        __VA_ARGS__;                                                                               \
    }                                                                                              \
    if (i < end) {                                                                                 \
        const int n = end - i;                                                                     \
        __VA_ARGS__;                                                                               \
    }                                                                                              \
    break
#define AT(vector) load((vector) + i, n, 1)
#define SET(value) EACH(store(out + i, n, value))

static void map_part(const rg_stream *of, int i, int end) {
    const double a = of->a, b = of->b, c = of->c, *x = of->x, *y = of->y, *z = of->z, *w = of->w;
    const int *places = of->places;
    double *out = of->out;
    switch (of->operation) {
    case RG_COMBINE:
        if (b == 0 && c == 0) {
            SET(a * AT(x));
        }
        if (b == 0) {
            SET(a * AT(x) + c * AT(out));
        }
        SET(a * AT(x) + b * AT(y) + times(c, out, i, n));
    case RG_ADD:
        SET(AT(out) + a);
    case RG_MULTIPLY:
        SET(AT(out) * AT(x));
    case RG_DIVIDE:
        SET(AT(out) / AT(x));
    case RG_PICK:
        SET(a * pick(x, places + i, n) + times(c, out, i, n));
    case RG_PLACE:
        EACH(add_at(out, places + i, n, !y ? a * AT(x) : x ? a * AT(x) / AT(y) : a / AT(y)));
    default:
        SET((AT(z) + a * AT(y) * pick(x, places + i, n)) / AT(w));
    }
}

/* Four totals take turns, so that no step waits for the one before. */
#define TOTAL(next)                                                                                \
    EACH(const rg_real own = next; t = second, second = third, third = fourth, fourth = own)

static double sum_part(const rg_stream *of, int i, int end) {
    const double *x = of->x, *y = of->y;
    rg_real t = rg_constant(0), second = t, third = t, fourth = t;
    switch (of->operation) {
    case RG_DOT:
        TOTAL(t + load(x + i, n, 0) * AT(y));
    case RG_SIZE_SUM:
        TOTAL(t + rg_fabs(load(x + i, n, 0)));
    default:
        /* One logarithm serves eight numbers. */
        for (; i + 8 * RG_LANES <= end; i += 8 * RG_LANES) {
            const rg_real *v = (const rg_real *)(x + i);
            t += rg_log(((v[0] * v[1]) * (v[2] * v[3])) * ((v[4] * v[5]) * (v[6] * v[7])));
        }
        EACH(t += rg_log(AT(x)));
    }
    t = (t + second) + (third + fourth);
    double sum = 0;
    for (int lane = 0; lane < RG_LANES; lane++) {
        sum += RG_LANE(t, lane);
    }
    return sum;
}

static double largest_of_part(const rg_stream *of, int i, int end) {
    const double a = of->a, *x = of->x, *y = of->y;
    rg_real t = rg_constant(-INFINITY), second = t, third = t, fourth = t;
    switch (of->operation) {
    case RG_MOST_SIZE:
        TOTAL(larger(t, rg_fabs(load(x + i, n, 0))));
    case RG_MOST:
        TOTAL(larger(t, a * load(x + i, n, x[i])));
    default:
        TOTAL(larger(t, a * load(x + i, n, x[i]) / load(y + i, n, y[i])));
    }
    return largest_lane(larger(larger(t, second), larger(third, fourth)), RG_LANES, -INFINITY);
}

static void run_part(void *context, int part) {
    const rg_stream *of = context;
    const int length = (of->count / of->part_count + 8) / 8 * 8, first = part * length;
    const int end = first + length < of->count ? first + length : of->count;
    if (of->operation < RG_DOT) {
        map_part(of, first, end);
    }
    of->results[part] = of->operation < RG_DOT         ? 0
                        : of->operation < RG_MOST_SIZE ? sum_part(of, first, end)
                                                       : largest_of_part(of, first, end);
}
