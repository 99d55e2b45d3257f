/* The sweep of maps.py, as fast as C makes it: blocks of rates in vector registers, exp and log from
   the system's vector maths library, and the statistics of plain_loop. */
#include <math.h>

enum { LANES = 64, SERIES = 4, RUN = 32 };

void sweep(const double *rates, long count, double r, double alpha, double start, long transient,
           long samples, double *out) {
    for (long first = 0; first < count; first += LANES) {
        double rate[LANES], x[LANES], slope[LANES], stretch[LANES], tally[SERIES][4][LANES];
        for (int i = 0; i < LANES; i++) {
            rate[i] = rates[first + i], x[i] = start, slope[i] = 1, stretch[i] = 0;
            for (int k = 0; k < SERIES; k++) {
                tally[k][0][i] = tally[k][1][i] = 0;
                tally[k][2][i] = 1e300, tally[k][3][i] = -1e300;
            }
        }
        for (long step = 0; step < transient; step++)
            for (int i = 0; i < LANES; i++) {
                double left = (1 - rate[i]) * x[i];
                x[i] = left * (alpha + (1 - alpha) * exp(r * (1 - left)));
            }
        for (long step = 1; step <= samples; step++) {
            for (int i = 0; i < LANES; i++) {
                double left = (1 - rate[i]) * x[i], caught = rate[i] * x[i];
                double born = (1 - alpha) * exp(r * (1 - left));
                x[i] = left * (alpha + born);
                slope[i] *= (1 - rate[i]) * (alpha + born * (1 - r * left));
                double series[SERIES] = {x[i], left, (x[i] + left) / 2, caught};
                for (int k = 0; k < SERIES; k++) {
                    tally[k][0][i] += series[k], tally[k][1][i] += series[k] * series[k];
                    tally[k][2][i] = fmin(tally[k][2][i], series[k]);
                    tally[k][3][i] = fmax(tally[k][3][i], series[k]);
                }
            }
            if (step % RUN == 0)
                for (int i = 0; i < LANES; i++)
                    stretch[i] += log(fabs(slope[i]) + 1e-300), slope[i] = 1;
        }
        for (int i = 0; i < LANES; i++) {
            double *row = out + (first + i) * (4 * SERIES + 1);
            for (int k = 0; k < 4 * SERIES; k++) row[k] = tally[k / 4][k % 4][i];
            row[4 * SERIES] = stretch[i];
        }
    }
}
