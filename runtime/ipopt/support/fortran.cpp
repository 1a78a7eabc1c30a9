/* The little of gfortran's runtime that MUMPS calls while it reads and writes no files. The real
 * one prints, and ends the process when memory runs out. A string is padded with blanks, not ended.
 */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "ipopt/support/exported.h"

namespace {

struct Array {
    void *data;
    size_t offset, element_size;
    int version;
    signed char rank, type;
    short attribute;
    ptrdiff_t span;
    struct {
        ptrdiff_t stride, first, last;
    } dimensions[15];
};

/* Of SELECT CASE. An open end is null, so the default has two. */
struct Case {
    const char *low;
    size_t low_length;
    const char *high;
    size_t high_length;
    int label;
};

ptrdiff_t extent(const Array *array, int dimension) {
    const auto &own = array->dimensions[dimension];
    return own.last < own.first ? 0 : own.last - own.first + 1;
}

/* Returns how many letters fitted. */
size_t assign(char *to, size_t room, const char *from, size_t length) {
    const size_t taken = length < room ? length : room;
    memmove(to, from, taken);
    memset(to + taken, ' ', room - taken);
    return taken;
}

} // namespace

/* Takes every WRITE. */
EXPORTED void racegen_ignore(void) {}

EXPORTED size_t racegen_gfortran_string_len_trim(size_t length, const char *text) {
    while (length && text[length - 1] == ' ') {
        length--;
    }
    return length;
}

/* The caller frees the result, unless it is empty. */
EXPORTED void racegen_gfortran_string_trim(size_t *trimmed, char **to, size_t length, char *text) {
    *trimmed = racegen_gfortran_string_len_trim(length, text);
    *to = *trimmed ? static_cast<char *>(malloc(*trimmed)) : text;
    if (!*to) {
        racegen_unavailable();
    }
    memmove(*to, text, *trimmed);
}

EXPORTED void racegen_gfortran_adjustl(char *to, size_t length, const char *text) {
    size_t blanks = 0;
    while (blanks < length && text[blanks] == ' ') {
        blanks++;
    }
    assign(to, length, text + blanks, length - blanks);
}

EXPORTED void racegen_gfortran_concat_string(size_t room, char *to, size_t first_length,
                                             const char *first, size_t second_length,
                                             const char *second) {
    const size_t taken = assign(to, room, first, first_length);
    assign(to + taken, room - taken, second, second_length);
}

EXPORTED int racegen_gfortran_compare_string(size_t first_length, const char *first,
                                             size_t second_length, const char *second) {
    for (size_t i = 0; i < first_length || i < second_length; i++) {
        const unsigned char a = i < first_length ? first[i] : ' ';
        const unsigned char b = i < second_length ? second[i] : ' ';
        if (a != b) {
            return a < b ? -1 : 1;
        }
    }
    return 0;
}

EXPORTED int racegen_gfortran_select_string(const void *table, int count, const char *text,
                                            size_t length) {
    const auto compare = racegen_gfortran_compare_string;
    int otherwise = -1;
    for (const Case *own = static_cast<const Case *>(table); count--; own++) {
        if (!own->low && !own->high) {
            otherwise = own->label;
        } else if ((!own->low || compare(own->low_length, own->low, length, text) <= 0) &&
                   (!own->high || compare(length, text, own->high_length, own->high) <= 0)) {
            return own->label;
        }
    }
    return otherwise;
}

EXPORTED ptrdiff_t racegen_gfortran_size0(const void *descriptor) {
    const Array *array = static_cast<const Array *>(descriptor);
    ptrdiff_t size = 1;
    for (int i = 0; i < array->rank; i++) {
        size *= extent(array, i);
    }
    return size;
}

/* MUMPS packs only whole allocations, which have no gaps to close. */
EXPORTED void *racegen_gfortran_internal_pack(const void *descriptor) {
    const Array *array = static_cast<const Array *>(descriptor);
    if (array->rank != 1 || (array->dimensions[0].stride != 1 && extent(array, 0) > 1)) {
        racegen_unavailable();
    }
    return array->data;
}
