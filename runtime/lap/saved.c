#include "lap/saved.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "lap/tuning.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "saved solutions are little-endian");

static const char MAGIC[8] = "\x89rgline\n";
static const char DAMAGED[] = "The saved solution is damaged or cut short. Save it again.";
enum {
    PAPER_FORMAT = 1,
    RADAU_FORMAT = 2,
    ABSENT = -1
};

typedef struct header {
    char magic[8];
    uint32_t format, closed, intervals, degree, states, variables, constraints, name_bytes;
} header;

static size_t table_width(const header *head) {
    return 2 * head->variables + head->states + head->constraints;
}

static size_t number_count(const header *head) {
    const size_t supports = (size_t)head->intervals * (head->degree + 1) + 1;
    return head->intervals + 1 + supports * table_width(head);
}

static header header_of(const rg_setup *setup, const rg_trajectory *saved) {
    const rg_model *model = setup->model;
    size_t name_bytes = 0;
    for (int i = 0; i < model->width + model->constraints; i++) {
        name_bytes += strlen(model->names[i]) + 1;
    }
    const rg_mesh mesh = rg_mesh_of(&saved->layout);
    header head = {.format = mesh.radau ? RADAU_FORMAT : PAPER_FORMAT,
                   .closed = setup->closed,
                   .intervals = mesh.intervals,
                   .degree = mesh.degree,
                   .states = model->states,
                   .variables = model->width,
                   .constraints = model->constraints,
                   .name_bytes = (name_bytes + 7) / 8 * 8};
    memcpy(head.magic, MAGIC, sizeof MAGIC);
    return head;
}

size_t rg_saved_size(const rg_setup *setup, const rg_trajectory *saved) {
    const header head = header_of(setup, saved);
    return sizeof head + head.name_bytes + number_count(&head) * sizeof(double);
}

/* The table's column of each of the model's variables, and then of each of its constraints. */
typedef struct columns {
    int of[2 * RG_MAX_WIDTH];
    int variables, states;
} columns;

static void exchange(double *scaled, double scale, double *stored, bool saving) {
    if (saving) {
        *stored = *scaled * scale;
    } else {
        *scaled = *stored / scale;
    }
}

/* Copies between support n of a trajectory and its row of the table, which is in SI units. */
static void exchange_support(const rg_setup *setup, const rg_trajectory *saved, int n,
                             const columns *map, double *row, bool saving) {
    const rg_layout *layout = &saved->layout;
    const int k = n / (layout->scheme.degree + 1), support = n % (layout->scheme.degree + 1);
    const double *scales = setup->scales;
    double *bounds = row + map->variables, *rows = bounds + map->variables;
    for (int i = 0, at = rg_nth_variables(layout, n); i < rg_nth_width(layout, n); i++, at++) {
        if (map->of[i] == ABSENT) {
            continue;
        }
        exchange(saved->variables + at, scales[i], row + map->of[i], saving);
        exchange(saved->bound_multipliers + at, 1 / scales[i], bounds + map->of[i], saving);
    }
    for (int f = 0; n == 0 && f < layout->fixed; f++) {
        const int i = setup->fixed_state[f];
        exchange(saved->row_multipliers + f, 1 / scales[i], rows + map->of[i], saving);
    }
    for (int i = 0; n > 0 && i < layout->states; i++) {
        const int first =
            support ? rg_defect_rows(layout, k, support - 1) : rg_continuity_rows(layout, k - 1);
        exchange(saved->row_multipliers + first + i, 1 / scales[i], rows + map->of[i], saving);
    }
    for (int l = 0; support && l < layout->constraints; l++) {
        const int column = map->of[layout->width + setup->constraint_index[l]];
        if (column != ABSENT) {
            exchange(saved->row_multipliers + rg_inequality_rows(layout, k, support - 1) + l, 1,
                     rows + map->states + column - map->variables, saving);
        }
    }
}

void rg_saved_write(const rg_setup *setup, const rg_trajectory *saved, void *bytes) {
    const header head = header_of(setup, saved);
    char *next = (char *)memcpy(bytes, &head, sizeof head) + sizeof head;
    memset(next, 0, head.name_bytes);
    columns map = {.variables = head.variables, .states = head.states};
    for (size_t i = 0, at = 0; i < head.variables + head.constraints; i++) {
        at += strlen(strcpy(next + at, setup->model->names[i])) + 1;
        map.of[i] = (int)i;
    }
    next += head.name_bytes;
    memcpy(next, saved->layout.nodes, (head.intervals + 1) * sizeof(double));
    next += (head.intervals + 1) * sizeof(double);
    for (int n = 0; n < rg_support_count(&saved->layout); n++) {
        double row[4 * RG_MAX_WIDTH] = {0};
        exchange_support(setup, saved, n, &map, row, true);
        memcpy(next, row, table_width(&head) * sizeof *row);
        next += table_width(&head) * sizeof *row;
    }
}

static const char *check_header(const rg_setup *setup, const header *head, size_t size) {
    if (memcmp(head->magic, MAGIC, sizeof MAGIC) != 0) {
        return "This is no saved solution. Give one that racegen saved.";
    }
    if (head->format > RADAU_FORMAT) {
        return "A newer racegen saved this solution. Upgrade racegen, or save the solution again.";
    }
    const uint32_t least_degree = head->format == RADAU_FORMAT ? RG_LEAST_RADAU_DEGREE : 1;
    if (head->format < 1 || head->closed > 1 || head->intervals < 1 ||
        head->intervals > RG_MAX_INTERVALS || head->degree < least_degree ||
        head->degree > RG_MAX_DEGREE || head->variables > RG_MAX_WIDTH ||
        head->states > head->variables || head->constraints > RG_MAX_WIDTH ||
        size < sizeof *head + head->name_bytes + number_count(head) * sizeof(double)) {
        return DAMAGED;
    }
    if (head->closed != setup->closed) {
        return "One of the saved solution and this road is closed, and the other open. "
               "Give a solution of this road.";
    }
    return NULL;
}

/* By name, so that a trajectory outlives a change in the model's constraints and algebraic
 * variables. */
static const char *match_columns(const rg_model *model, const header *head, const char *names,
                                 columns *map) {
    *map = (columns){.variables = head->variables, .states = head->states};
    for (int i = 0; i < model->width + model->constraints; i++) {
        map->of[i] = ABSENT;
    }
    const char *name = names;
    for (int column = 0; column < (int)(head->variables + head->constraints); column++) {
        const char *end = memchr(name, 0, names + head->name_bytes - name);
        if (!end) {
            return DAMAGED;
        }
        for (int i = 0; i < model->width + model->constraints; i++) {
            const bool same_kind = (i < model->states) == (column < map->states) &&
                                   (i < model->width) == (column < map->variables);
            map->of[i] = same_kind && strcmp(name, model->names[i]) == 0 ? column : map->of[i];
        }
        name = end + 1;
    }
    for (int i = 0; i < model->width; i++) {
        const bool is_algebraic = i >= model->states && i < model->states + model->algebraics;
        if (map->of[i] == ABSENT && !is_algebraic) {
            return "The saved solution has other states, inputs or rates: it is of another model, "
                   "or of a car that differs in having a driveline or an energy budget. Give one "
                   "that does not.";
        }
    }
    return NULL;
}

static const char *check_numbers(const header *head, const double *numbers) {
    bool sound = true;
    for (size_t i = 0; sound && i < number_count(head); i++) {
        const bool follows_a_node = i > 0 && i <= head->intervals;
        sound = fabs(numbers[i]) < 1e100 && (!follows_a_node || numbers[i] > numbers[i - 1]);
    }
    return sound ? NULL : DAMAGED;
}

/* Rounding can leave nothing of an interval. */
static const char *stretch(double *nodes, int intervals, double start, double end) {
    const double first = nodes[0], last = nodes[intervals];
    for (int k = 0; (first != start || last != end) && k < intervals; k++) {
        nodes[k] = start + (nodes[k] - first) * (end - start) / (last - first);
    }
    nodes[intervals] = end;
    for (int k = 0; k < intervals; k++) {
        if (!(nodes[k + 1] - nodes[k] > SHORTEST_SAVED * (end - start))) {
            return DAMAGED;
        }
    }
    return NULL;
}

const char *rg_saved_read(const rg_setup *setup, const void *bytes, size_t size,
                          rg_trajectory **read) {
    header head = {0};
    columns map;
    memcpy(&head, bytes, size < sizeof head ? size : sizeof head);
    const char *complaint = check_header(setup, &head, size);
    if (complaint) {
        return complaint;
    }
    const char *names = (const char *)bytes + sizeof head;
    complaint = match_columns(setup->model, &head, names, &map);
    /* A copy, as the caller's bytes need not be aligned. */
    double *numbers = complaint ? NULL : malloc(number_count(&head) * sizeof *numbers);
    if (numbers) {
        memcpy(numbers, names + head.name_bytes, number_count(&head) * sizeof *numbers);
        complaint = check_numbers(&head, numbers);
        complaint =
            complaint ? complaint : stretch(numbers, head.intervals, setup->start, setup->end);
    }
    if (numbers && !complaint) {
        const rg_mesh mesh = {head.intervals, head.degree, head.format == RADAU_FORMAT, numbers};
        *read = rg_trajectory_create(setup, mesh);
    }
    for (int n = 0; *read && n < rg_support_count(&(*read)->layout); n++) {
        double *row = numbers + head.intervals + 1 + n * table_width(&head);
        exchange_support(setup, *read, n, &map, row, false);
    }
    free(numbers);
    return complaint;
}
