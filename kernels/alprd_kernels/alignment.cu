// Aligning patches with a template, in CUDA C. `align` in reference.py says what it computes.

// A move has six numbers. A pixel of the template has a slope for each, and then its level.
constexpr int MOVES = 6, TERMS = MOVES + 1, PRODUCTS = TERMS * (TERMS + 1) / 2;

using Partials = Tile<double, ALIGN_THREADS * PRODUCTS>;
using Totals = Tile<double, PRODUCTS>;

// The place of the product of two terms, among the PRODUCTS.
__device__ inline int product(int a, int b) { return max(a, b) * (max(a, b) + 1) / 2 + min(a, b); }

// Adds up each of `own` over the block, always in the same order, so that results repeat exactly.
template <int N>
__device__ void add_up(const double (&own)[N], Partials &partials, Totals &totals) {
#pragma unroll
    for (int k = 0; k < N; k++) partials[threadIdx.x * N + k] = own[k];
    __syncthreads();
    if (threadIdx.x < N) {
        double total = 0;
        for (int thread = 0; thread < ALIGN_THREADS; thread++) {
            total += partials[thread * N + threadIdx.x];
        }
        totals[threadIdx.x] = total;
    }
    __syncthreads();
}

// One of the pixels that have four neighbours. x and y run from -1 to 1 across the template.
struct Pixel {
    int i, j, at;
    double x, y;

    __device__ Pixel(int number, int rows, int columns)
        : i(number % (columns - 2) + 1), j(number / (columns - 2) + 1), at(j * columns + i),
          x(2.0 * i / (columns - 1) - 1), y(2.0 * j / (rows - 1) - 1) {}
};

__device__ inline void find_terms(Global<const float> model, int columns, Pixel pixel, double mean,
                                  double (&terms)[TERMS]) {
    const double across = (double(model[pixel.at + 1]) - model[pixel.at - 1]) / 2;
    const double down = (double(model[pixel.at + columns]) - model[pixel.at - columns]) / 2;
    terms[0] = across * pixel.x, terms[1] = across * pixel.y, terms[2] = across;
    terms[3] = down * pixel.x, terms[4] = down * pixel.y, terms[5] = down;
    terms[MOVES] = model[pixel.at] - mean;
}

// The level of this block's patch where the move takes the pixel.
__device__ inline double moved_level(Global<const float> patches, int rows, int columns,
                                     Pixel pixel, Tile<double, MOVES> &move) {
    const double free_u = pixel.i + move[0] * pixel.x + move[1] * pixel.y + move[2];
    const double free_v = pixel.j + move[3] * pixel.x + move[4] * pixel.y + move[5];
    const double u = fmin(fmax(free_u, 0.0), columns - 1.001);
    const double v = fmin(fmax(free_v, 0.0), rows - 1.001);
    const int left = u, top = v, at = (blockIdx.x * rows + top) * columns + left;
    double upper = patches[at], lower = patches[at + columns];
    upper += (patches[at + 1] - upper) * (u - left);
    lower += (patches[at + columns + 1] - lower) * (u - left);
    return upper + (lower - upper) * (v - top);
}

// In place, by Gauss and Jordan, with a thread for each element. It needs no pivoting.
__device__ inline void invert(Tile<double, MOVES * MOVES> &matrix) {
    const int i = threadIdx.x / MOVES, j = threadIdx.x % MOVES;
    for (int k = 0; k < MOVES; k++) {
        double next = 0;
        if (i < MOVES) {
            const double pivot = matrix[k * MOVES + k];
            const double scaled = (j == k ? 1 : double(matrix[k * MOVES + j])) / pivot;
            const double kept = j == k ? 0 : double(matrix[threadIdx.x]);
            next = i == k ? scaled : kept - matrix[i * MOVES + k] * scaled;
        }
        __syncthreads();
        if (i < MOVES) matrix[threadIdx.x] = next;
        __syncthreads();
    }
}

// One block of ALIGN_THREADS a patch. `model` is the template. Each block works out the template's
// sums for itself, which spares a second launch. `moves` holds the start, and then the result.
extern "C" __global__ void align(Global<const float> model, Global<const float> patches, int rows,
                                 int columns, int rounds, Global<double> moves,
                                 Global<double> likenesses) {
    static_assert(ALIGN_THREADS >= MOVES * MOVES, "too few threads");
    __shared__ Partials partials;
    __shared__ Totals totals, products;
    __shared__ Tile<double, MOVES * MOVES> inverse;
    __shared__ Tile<double, MOVES> move;
    const int t = threadIdx.x, size = (rows - 2) * (columns - 2);
    double terms[TERMS];

    double levels[1] = {};
    for (int n = t; n < size; n += ALIGN_THREADS) levels[0] += model[Pixel(n, rows, columns).at];
    add_up(levels, partials, totals);
    const double mean = totals[0] / size;

    double own[PRODUCTS] = {};
    for (int n = t; n < size; n += ALIGN_THREADS) {
        find_terms(model, columns, Pixel(n, rows, columns), mean, terms);
#pragma unroll
        for (int a = 0; a < TERMS; a++) {
#pragma unroll
            for (int b = 0; b <= a; b++) own[product(a, b)] += terms[a] * terms[b];
        }
    }
    add_up(own, partials, products);
    const double scale = 1 / (sqrt(double(products[product(MOVES, MOVES)])) + 1e-6);

    if (t < MOVES * MOVES) {
        const double damping = t / MOVES == t % MOVES ? ALIGNMENT_DAMPING : 0;
        inverse[t] = products[product(t / MOVES, t % MOVES)] * scale * scale + damping;
    }
    if (t < MOVES) move[t] = moves[blockIdx.x * MOVES + t];
    __syncthreads();
    invert(inverse);

    for (int step = 0; step <= rounds; step++) {
        levels[0] = 0;
        for (int n = t; n < size; n += ALIGN_THREADS) {
            levels[0] += moved_level(patches, rows, columns, Pixel(n, rows, columns), move);
        }
        add_up(levels, partials, totals);
        const double seen_mean = totals[0] / size;

        double sums[TERMS + 1] = {};  // of what is seen times each term, and times itself
        for (int n = t; n < size; n += ALIGN_THREADS) {
            const Pixel pixel(n, rows, columns);
            const double seen = moved_level(patches, rows, columns, pixel, move) - seen_mean;
            find_terms(model, columns, pixel, mean, terms);
#pragma unroll
            for (int a = 0; a < TERMS; a++) sums[a] += seen * terms[a];
            sums[TERMS] += seen * seen;
        }
        add_up(sums, partials, totals);
        const double seen_scale = 1 / (sqrt(double(totals[TERMS])) + 1e-6);
        const double likeness = totals[MOVES] * scale * seen_scale;

        if (step < rounds && t < MOVES) {
            double change = 0;
            for (int a = 0; a < MOVES; a++) {
                const double wanted = likeness * scale * products[product(a, MOVES)];
                change += inverse[t * MOVES + a] * (wanted - seen_scale * totals[a]) * scale;
            }
            move[t] = move[t] + change;
        }
        if (step == rounds && t == 0) likenesses[blockIdx.x] = likeness;
        __syncthreads();
    }
    if (t < MOVES) moves[blockIdx.x * MOVES + t] = move[t];
}
