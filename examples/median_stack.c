// Takes the median of each pixel over a stack of images, which removes whatever passes through only a few.

#include <apsort.h>
#include <stdio.h>

#define FRAMES 5
#define HEIGHT 3
#define WIDTH 6

static void print_image(const char *title, uint16_t image[HEIGHT][WIDTH]) {
    puts(title);
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) printf("%4u", (unsigned)image[y][x]);
        puts("");
    }
}

int main(void) {
    // A still scene, and a bright streak that moves across it.
    uint16_t stack[FRAMES][HEIGHT][WIDTH];
    for (int frame = 0; frame < FRAMES; frame++)
        for (int y = 0; y < HEIGHT; y++)
            for (int x = 0; x < WIDTH; x++) stack[frame][y][x] = (uint16_t)(x == frame + y ? 999 : 10 * y + x);
    print_image("first frame", stack[0]);

    // Each pixel is a segment, whose values lie one image apart.
    apsort_column column = {stack, sizeof ***stack};
    apsort_key key = {.type = APSORT_KEY_U16};
    apsort_table table = {.columns = &column, .column_count = 1, .count = FRAMES * HEIGHT * WIDTH, .keys = &key, .key_count = 1,
                          .segment_count = HEIGHT * WIDTH, .interleave = HEIGHT * WIDTH};
    apsort_status status = apsort_table_select(&table, FRAMES / 2, NULL);
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    print_image("median", stack[FRAMES / 2]);
    return 0;
}
