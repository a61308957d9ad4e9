/* A solver in C that knows nothing of COCO. in_c.py starts it as `in_c DIMENSION SEED`.
 * It writes a point as one line, and reads that point's two objective values back. */

#include <stdio.h>
#include <stdlib.h>

#define MOST_VARIABLES 640

static double uniform(double lower, double upper) {
    return lower + (upper - lower) * rand() / RAND_MAX;
}

static void evaluate(int n, const double *x, double *f) {
    for (int i = 0; i < n; i++) printf("%.17g ", x[i]);
    printf("\n");
    fflush(stdout); /* or both sides wait for ever */
    if (scanf("%lf %lf", &f[0], &f[1]) != 2) exit(0); /* the budget is spent */
}

int main(int argc, char **argv) {
    if (argc != 3 || atoi(argv[1]) > MOST_VARIABLES) return 2;
    int n = atoi(argv[1]);
    srand(atoi(argv[2]));
    double x[MOST_VARIABLES] = {0}, y[MOST_VARIABLES], f[2], g[2];
    evaluate(n, x, f);

    /* Descend in the two objectives by turns, and so travel along the front. */
    for (int goal = 0;; goal = 1 - goal) {
        for (int step = 0; step < 30 * n; step++) {
            for (int i = 0; i < n; i++) y[i] = x[i] + uniform(-0.3, 0.3);
            evaluate(n, y, g);
            if (g[goal] < f[goal]) {
                for (int i = 0; i < n; i++) x[i] = y[i];
                f[0] = g[0], f[1] = g[1];
            }
        }
    }
}
