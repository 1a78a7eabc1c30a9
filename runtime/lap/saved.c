#include "lap/saved.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/machine.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "saved lines are little-endian");

static const char MAGIC[8] = "\x89rgline\n";
static const char DAMAGED[] = "The saved line is damaged or cut short. Save it again.";
enum {
    PAPER_FORMAT = 1,
    RADAU_FORMAT = 2,
    ABSENT = -1
};

typedef struct header {
    char magic[8];
    uint32_t format, closed, intervals, degree, states, variables, limits, name_bytes;
} header;

static size_t table_width(const header *head) {
    return 2 * head->variables + head->states + head->limits;
}

static size_t number_count(const header *head) {
    const size_t nodes = (size_t)head->intervals * (head->degree + 1) + 1;
    return head->intervals + 1 + nodes * table_width(head);
}

static const char *name_of(const rg_model *model, int i) {
    return i < model->width ? model->variable_names[i] : model->limit_names[i - model->width];
}

static header header_of(const rg_setup *setup, const rg_line *line) {
    const rg_model *model = setup->model;
    size_t name_bytes = 0;
    for (int i = 0; i < model->width + model->limits; i++) {
        name_bytes += strlen(name_of(model, i)) + 1;
    }
    header head = {{0},
                   line->layout.scheme.radau ? RADAU_FORMAT : PAPER_FORMAT,
                   setup->closed,
                   line->layout.intervals,
                   line->layout.scheme.degree,
                   model->states,
                   model->width,
                   model->limits,
                   (name_bytes + 7) / 8 * 8};
    memcpy(head.magic, MAGIC, sizeof MAGIC);
    return head;
}

size_t rg_saved_size(const rg_setup *setup, const rg_line *line) {
    const header head = header_of(setup, line);
    return sizeof head + head.name_bytes + number_count(&head) * sizeof(double);
}

/* The table's column of each of the model's variables, and then of each of its limits. */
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

/* Copies between node n of a line and its row of the table, which is in SI units. */
static void exchange_node(const rg_setup *setup, const rg_line *line, int n, const columns *map,
                          double *row, bool saving) {
    const rg_layout *layout = &line->layout;
    const int k = n / (layout->scheme.degree + 1), node = n % (layout->scheme.degree + 1);
    const double *scales = setup->scales;
    double *bounds = row + map->variables, *rows = bounds + map->variables;
    for (int i = 0, at = rg_nth_variables(layout, n); i < rg_nth_width(layout, n); i++, at++) {
        exchange(line->variables + at, scales[i], row + map->of[i], saving);
        exchange(line->bound_multipliers + at, 1 / scales[i], bounds + map->of[i], saving);
    }
    for (int f = 0; n == 0 && f < layout->fixed; f++) {
        const int i = setup->fixed_state[f];
        exchange(line->row_multipliers + f, 1 / scales[i], rows + map->of[i], saving);
    }
    for (int i = 0; n > 0 && i < layout->states; i++) {
        const int first = node ? rg_defect_rows(layout, k, node - 1) : rg_link_rows(layout, k - 1);
        exchange(line->row_multipliers + first + i, 1 / scales[i], rows + map->of[i], saving);
    }
    for (int l = 0; node && l < layout->limits; l++) {
        const int column = map->of[layout->width + setup->limit_index[l]];
        if (column != ABSENT) {
            exchange(line->row_multipliers + rg_limit_rows(layout, k, node - 1) + l, 1,
                     rows + map->states + column - map->variables, saving);
        }
    }
}

void rg_saved_write(const rg_setup *setup, const rg_line *line, void *bytes) {
    const header head = header_of(setup, line);
    char *next = (char *)memcpy(bytes, &head, sizeof head) + sizeof head;
    memset(next, 0, head.name_bytes);
    columns map = {.variables = head.variables, .states = head.states};
    for (size_t i = 0, at = 0; i < head.variables + head.limits; i++) {
        at += strlen(strcpy(next + at, name_of(setup->model, (int)i))) + 1;
        map.of[i] = (int)i;
    }
    next += head.name_bytes;
    memcpy(next, line->layout.edges, (head.intervals + 1) * sizeof(double));
    next += (head.intervals + 1) * sizeof(double);
    for (int n = 0; n < rg_node_count(&line->layout); n++) {
        double row[4 * RG_MAX_WIDTH] = {0};
        exchange_node(setup, line, n, &map, row, true);
        memcpy(next, row, table_width(&head) * sizeof *row);
        next += table_width(&head) * sizeof *row;
    }
}

static const char *check_header(const rg_setup *setup, const header *head, size_t size) {
    if (memcmp(head->magic, MAGIC, sizeof MAGIC) != 0) {
        return "This is no saved line. Give one that racegen saved.";
    }
    if (head->format > RADAU_FORMAT) {
        return "A newer racegen saved this line. Upgrade racegen, or save the line again.";
    }
    const uint32_t least_degree = head->format == RADAU_FORMAT ? RG_LEAST_RADAU_DEGREE : 1;
    if (head->format < 1 || head->closed > 1 || head->intervals < 1 ||
        head->intervals > RG_MAX_INTERVALS || head->degree < least_degree ||
        head->degree > RG_MAX_DEGREE || head->variables > RG_MAX_WIDTH ||
        head->states > head->variables || head->limits > RG_MAX_WIDTH ||
        size < sizeof *head + head->name_bytes + number_count(head) * sizeof(double)) {
        return DAMAGED;
    }
    if (head->closed != setup->closed) {
        return "One of the saved line and this road is closed, and the other open. "
               "Give a line of this road.";
    }
    return NULL;
}

/* By name, so that a line outlives a change in the model's limits. */
static const char *match_columns(const rg_model *model, const header *head, const char *names,
                                 columns *map) {
    *map = (columns){.variables = head->variables, .states = head->states};
    for (int i = 0; i < model->width + model->limits; i++) {
        map->of[i] = ABSENT;
    }
    const char *name = names;
    for (int column = 0; column < (int)(head->variables + head->limits); column++) {
        const char *end = memchr(name, 0, names + head->name_bytes - name);
        if (!end) {
            return DAMAGED;
        }
        for (int i = 0; i < model->width + model->limits; i++) {
            const bool same_kind = (i < model->states) == (column < map->states) &&
                                   (i < model->width) == (column < map->variables);
            map->of[i] = same_kind && strcmp(name, name_of(model, i)) == 0 ? column : map->of[i];
        }
        name = end + 1;
    }
    for (int i = 0; i < model->width; i++) {
        if (map->of[i] == ABSENT) {
            return "The saved line has other states, inputs or rates: it is of another model, or "
                   "of a "
                   "car that differs in having a driveline or an energy budget. Give one that does "
                   "not.";
        }
    }
    return NULL;
}

static const char *check_numbers(const header *head, const double *numbers) {
    for (size_t i = 0; i < number_count(head); i++) {
        if (!(fabs(numbers[i]) < 1e100) ||
            (i > 0 && i <= head->intervals && !(numbers[i] > numbers[i - 1]))) {
            return DAMAGED;
        }
    }
    return NULL;
}

static void stretch(double *edges, int intervals, double start, double end) {
    const double first = edges[0], last = edges[intervals];
    for (int k = 0; (first != start || last != end) && k <= intervals; k++) {
        edges[k] = start + (edges[k] - first) * (end - start) / (last - first);
    }
}

rg_error rg_saved_read(const rg_setup *setup, const void *bytes, size_t size, rg_line **line,
                       const char **complaint) {
    header head = {0};
    columns map;
    memcpy(&head, bytes, size < sizeof head ? size : sizeof head);
    if ((*complaint = check_header(setup, &head, size))) {
        return RG_ERROR_VALUE;
    }
    const char *names = (const char *)bytes + sizeof head;
    if ((*complaint = match_columns(setup->model, &head, names, &map))) {
        return RG_ERROR_VALUE;
    }
    /* A copy, as the caller's bytes need not be aligned. */
    double *numbers = rg_allocate(number_count(&head), sizeof *numbers);
    if (!numbers) {
        return RG_ERROR_MEMORY;
    }
    memcpy(numbers, names + head.name_bytes, number_count(&head) * sizeof *numbers);
    *line = NULL;
    if (!(*complaint = check_numbers(&head, numbers))) {
        stretch(numbers, head.intervals, setup->start, setup->end);
        *line = rg_line_create(
            setup, (rg_mesh){head.intervals, head.degree, head.format == RADAU_FORMAT, numbers});
    }
    for (int n = 0; *line && n < rg_node_count(&(*line)->layout); n++) {
        double *row = numbers + head.intervals + 1 + n * table_width(&head);
        exchange_node(setup, *line, n, &map, row, false);
    }
    free(numbers);
    return *line ? RG_OK : *complaint ? RG_ERROR_VALUE : RG_ERROR_MEMORY;
}
