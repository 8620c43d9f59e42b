// Sorts an array of structs by one field.

#include <apsort.h>
#include <stdio.h>

struct planet {
    const char *name;
    double radius_km;
};

int main(void) {
    struct planet planets[] = {{"Venus", 6052}, {"Earth", 6371}, {"Mars", 3390}, {"Mercury", 2440}};
    size_t count = sizeof planets / sizeof *planets;

    apsort_status status = apsort_f64_records(planets, count, sizeof *planets, offsetof(struct planet, radius_km));
    if (status != APSORT_OK) {
        fprintf(stderr, "%s\n", apsort_strerror(status));
        return 1;
    }
    for (size_t i = 0; i < count; i++) printf("%s %.0f\n", planets[i].name, planets[i].radius_km);
    return 0;
}
