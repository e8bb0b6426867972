// Checks that say where they failed.
#include <math.h>
#include <mgrid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(truth) expect(truth, #truth, __LINE__)
#define OK(call) EXPECT((call) == MGRID_OK)
#define REFUSED(call, status, words) EXPECT((call) == (status) && strstr(mgrid_last_error(), words) != NULL)

static void expect(int truth, const char *text, int line) {
    if (!truth) {
        fprintf(stderr, "line %d: %s\nthe last error: %s\n", line, text, mgrid_last_error());
        exit(1);
    }
}
