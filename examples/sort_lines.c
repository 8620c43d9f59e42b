// Sorts the lines of a file, or of standard input, as `LC_ALL=C sort` does.
//
//   sort_lines [-r] [-f] [-u] [FILE]

#define _POSIX_C_SOURCE 200809L

#include <apsort.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A line, and the text that it sorts by.
typedef struct {
    apsort_string key, text;
} line;

static void fail(const char *subject) {
    perror(subject);
    exit(2);
}

static void *resize(void *block, size_t size) {
    if (!(block = realloc(block, size + 1))) fail("sort_lines");
    return block;
}

// Reads a whole stream. The last line gets a newline if it has none.
static char *read_all(FILE *stream, const char *name, size_t *size) {
    char *text = NULL;
    *size = 0;
    for (size_t room = 1 << 16; !feof(stream); room *= 2) {
        text = resize(text, room);
        *size += fread(text + *size, 1, room - *size, stream);
        if (ferror(stream)) fail(name);
    }
    if (*size > 0 && text[*size - 1] != '\n') text[(*size)++] = '\n';
    return text;
}

int main(int argc, char **argv) {
    uint32_t order = 0;
    int folds = 0, is_unique = 0, option;
    while ((option = getopt(argc, argv, "rfu")) != -1 && option != '?') {
        if (option == 'r') order = APSORT_DESCENDING;
        folds |= option == 'f';
        is_unique |= option == 'u';
    }
    if (option == '?' || argc - optind > 1) {
        fputs("usage: sort_lines [-r] [-f] [-u] [FILE]\n", stderr);
        return 2;
    }
    const char *name = optind < argc ? argv[optind] : "-";
    FILE *stream = strcmp(name, "-") == 0 ? stdin : fopen(name, "rb");
    if (!stream) fail(name);
    size_t size, count = 0;
    char *text = read_all(stream, name, &size), *keys = text;

    // sort -f folds to capitals, so `_` follows the letters. APSORT_FOLD_CASE, like strcasecmp, folds the other way.
    if (folds) {
        keys = resize(NULL, size);
        for (size_t at = 0; at < size; at++) keys[at] = (char)toupper((unsigned char)text[at]);
    }
    for (size_t at = 0; at < size; at++) count += text[at] == '\n';
    line *lines = resize(NULL, count * sizeof *lines);
    for (size_t i = 0, at = 0; i < count; i++) {
        const size_t length = (size_t)((char *)memchr(text + at, '\n', size - at) - (text + at));
        lines[i] = (line){{keys + at, length}, {text + at, length}};
        at += length + 1;
    }

    apsort_status status;
    if (is_unique) {
        // Of lines with equal keys, the first stays.
        const apsort_array array = {.data = lines, .count = count, .record_size = sizeof *lines, .key_type = APSORT_KEY_STRING};
        status = apsort_unique(&array, &count, &(apsort_options){.flags = order | APSORT_STABLE});
    } else {
        // Lines that differ only in case are ordered by their own bytes.
        const apsort_key by[] = {{.offset = offsetof(line, key), .type = APSORT_KEY_STRING, .flags = order},
                                 {.offset = offsetof(line, text), .type = APSORT_KEY_STRING, .flags = order}};
        const apsort_column column = {lines, sizeof *lines};
        const apsort_table table = {.columns = &column, .column_count = 1, .count = count, .keys = by, .key_count = folds ? 2 : 1};
        status = apsort_table_sort(&table, NULL);
    }
    if (status != APSORT_OK) {
        fprintf(stderr, "sort_lines: %s\n", apsort_strerror(status));
        return 2;
    }
    for (size_t i = 0; i < count; i++) fwrite(lines[i].text.data, 1, lines[i].text.size + 1, stdout);
    if (fflush(stdout) != 0 || ferror(stdout)) fail("standard output");
    if (folds) free(keys);
    free(lines);
    free(text);
    return 0;
}
