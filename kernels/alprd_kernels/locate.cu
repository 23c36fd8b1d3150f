// The search for candidate boxes, in CUDA C. reference.py says what each kernel computes.

using u8 = unsigned char;

constexpr int THREADS = BLOCK_X * BLOCK_Y;

__device__ inline int clamp(int value, int low, int high) { return min(max(value, low), high); }

// Python's division, for a positive divisor.
__device__ inline int floor_divide(int a, int b) { return (a < 0 ? a - b + 1 : a) / b; }

__device__ inline int thread_number() { return threadIdx.y * BLOCK_X + threadIdx.x; }

// One thread a pixel of the result. Each source pixel is read once, so a tile would gain nothing.
extern "C" __global__ void halve(Global<const u8> luma, int rows, int columns, Global<u8> result) {
    const int x = blockIdx.x * BLOCK_X + threadIdx.x, y = blockIdx.y * BLOCK_Y + threadIdx.y;
    if (x >= columns / 2 || y >= rows / 2) return;
    const int upper = 2 * y * columns + 2 * x, lower = upper + columns;
    const int total = luma[upper] + luma[upper + 1] + luma[lower] + luma[lower + 1];
    result[y * (columns / 2) + x] = (total + 2) >> 2;
}

// One thread a cell.
extern "C" __global__ void sobel_cells(Global<const u8> luma, int rows, int columns,
                                       Global<short> cells) {
    constexpr int WIDTH = BLOCK_X * CELL_PX + 2, HEIGHT = BLOCK_Y * CELL_PX + 2;
    __shared__ Tile<u8, WIDTH * HEIGHT> tile;
    const int left = blockIdx.x * BLOCK_X * CELL_PX - 1, top = blockIdx.y * BLOCK_Y * CELL_PX - 1;
    for (int i = thread_number(); i < WIDTH * HEIGHT; i += THREADS) {
        const int row = clamp(top + i / WIDTH, 0, rows - 1);
        tile[i] = luma[row * columns + clamp(left + i % WIDTH, 0, columns - 1)];
    }
    __syncthreads();

    const int cell_rows = rows / CELL_PX, cell_columns = columns / CELL_PX;
    const int x = blockIdx.x * BLOCK_X + threadIdx.x, y = blockIdx.y * BLOCK_Y + threadIdx.y;
    if (x >= cell_columns || y >= cell_rows) return;
    int vertical = 0, horizontal = 0, brightness = 0;
    for (int j = 0; j < CELL_PX; j++) {
        for (int i = 0; i < CELL_PX; i++) {
            const int at = (threadIdx.y * CELL_PX + j + 1) * WIDTH + threadIdx.x * CELL_PX + i + 1;
            const int falling = tile[at + WIDTH + 1] - tile[at - WIDTH - 1];
            const int rising = tile[at - WIDTH + 1] - tile[at + WIDTH - 1];
            const int across = falling + rising + 2 * (tile[at + 1] - tile[at - 1]);
            const int down = falling - rising + 2 * (tile[at + WIDTH] - tile[at - WIDTH]);
            vertical += min(abs(across), EDGE_LIMIT);
            horizontal += min(abs(down), EDGE_LIMIT);
            brightness += tile[at];
        }
    }
    const int plane = cell_rows * cell_columns, cell = y * cell_columns + x;
    cells[cell] = vertical;
    cells[plane + cell] = horizontal;
    cells[2 * plane + cell] = brightness;
}

// One thread a cell: sums down the columns of a tile, then along its rows.
extern "C" __global__ void rank_filter(Global<const short> plane, int rows, int columns, int width,
                                       int height, Global<int> density) {
    __shared__ Tile<short, (BLOCK_X + WIDEST - 1) * (BLOCK_Y + TALLEST - 1)> tile;
    __shared__ Tile<int, (BLOCK_X + WIDEST - 1) * BLOCK_Y> bands;
    const int span = BLOCK_X + width - 1;
    const int left = blockIdx.x * BLOCK_X - width / 2, top = blockIdx.y * BLOCK_Y - height / 2;
    for (int i = thread_number(); i < span * (BLOCK_Y + height - 1); i += THREADS) {
        const int x = left + i % span, y = top + i / span;
        tile[i] = x >= 0 && x < columns && y >= 0 && y < rows ? plane[y * columns + x] : 0;
    }
    __syncthreads();

    for (int i = thread_number(); i < span * BLOCK_Y; i += THREADS) {
        int total = 0;
        for (int j = 0; j < height; j++) total += tile[i + j * span];
        bands[i] = total;
    }
    __syncthreads();

    const int x = blockIdx.x * BLOCK_X + threadIdx.x, y = blockIdx.y * BLOCK_Y + threadIdx.y;
    if (x >= columns || y >= rows) return;
    int total = 0;
    for (int i = 0; i < width; i++) total += bands[threadIdx.y * span + threadIdx.x + i];
    density[y * columns + x] = total;
}

// One thread a cell. Peaks are appended in any order, as keys that sort as strongest_peaks wants:
// contrast * 2^32 - cell. found[slot] counts them, and starts at 0.
extern "C" __global__ void band_peaks(Global<const int> density, int rows, int columns, int offset,
                                      int reach, int least, Global<long long> keys,
                                      Global<int> found, int slot) {
    constexpr int OUTSIDE = -2147483647;
    __shared__ Tile<int, (BLOCK_X + WIDEST - 1) * (BLOCK_Y + 2)> contrast;
    const int span = BLOCK_X + 2 * reach;
    const int left = blockIdx.x * BLOCK_X - reach, top = blockIdx.y * BLOCK_Y - 1;
    for (int i = thread_number(); i < span * (BLOCK_Y + 2); i += THREADS) {
        const int x = left + i % span, y = top + i / span, cell = y * columns + x;
        int value = OUTSIDE;
        if (x >= 0 && x < columns && y >= 0 && y < rows) {
            const int above = y >= offset ? density[cell - offset * columns] : 0;
            const int below = y + offset < rows ? density[cell + offset * columns] : 0;
            value = density[cell] - (3 * max(above, below) >> 2);
        }
        contrast[i] = value;
    }
    __syncthreads();

    const int at = (threadIdx.y + 1) * span + threadIdx.x + reach, value = contrast[at];
    if (value == OUTSIDE || value < least) return;
    for (int j = -1; j <= 1; j++) {
        for (int i = -reach; i <= reach; i++) {
            const int step = j * span + i, rival = contrast[at + step];
            if (rival > value || (rival == value && step < 0)) return;
        }
    }
    const int x = blockIdx.x * BLOCK_X + threadIdx.x, y = blockIdx.y * BLOCK_Y + threadIdx.y;
    keys[atomicAdd(&found[slot], 1)] = value * (1LL << 32) - (y * columns + x);
}

// One thread a peak, whose place is the number of greater keys. Writes the kept peaks' cells.
// The boxes of this slot will lie from starts[slot] to starts[slot + 1].
extern "C" __global__ void strongest_peaks(Global<const long long> keys, Global<const int> found,
                                           int slot, int most, Global<int> kept,
                                           Global<int> starts) {
    __shared__ Tile<long long, THREADS> rivals;
    const int count = found[slot], first = blockIdx.x * THREADS, own = first + thread_number();
    if (own == 0) starts[slot + 1] = starts[slot] + min(count, most);
    if (first >= count) return;  // the whole block, so that no barrier waits in vain
    const long long key = keys[min(own, count - 1)];
    int place = 0;
    for (int base = 0; base < count; base += THREADS) {
        if (base + thread_number() < count) rivals[thread_number()] = keys[base + thread_number()];
        __syncthreads();
        for (int i = 0; i < min(THREADS, count - base); i++) place += rivals[i] > key;
        __syncthreads();
    }
    if (own < count && place < most) kept[place] = -key & 0xFFFFFFFF;
}

struct Span {
    int start, end;
};

// Element 0 of the projection is row or column `origin` of the picture.
template <class Projection>
__device__ Span clip(Projection &projection, int origin, int length, int at, int least, int most,
                     int foot) {
    int start = max(0, at - least), end = min(length, at + least + 1);
    long long total = 0;
    for (int i = start; i < end; i++) total += projection[i - origin];
    const int limit = total * foot / (16 * (end - start));
    while (start > max(0, at - most) && projection[start - 1 - origin] > limit) start--;
    while (end < min(length, at + most + 1) && projection[end - origin] > limit) end++;
    return {start, end};
}

// One block of CLIP_THREADS a peak: a thread for each row of its strip, then for each column.
extern "C" __global__ void clip_plates(Global<const short> edges, int rows, int columns,
                                       Global<const int> kept, Global<const int> starts, int slot,
                                       int width, int height, int scale, Global<int> boxes) {
    static_assert(CLIP_THREADS >= 2 * WIDEST + 3 && CLIP_THREADS >= TALLEST + 4, "too few threads");
    __shared__ Tile<int, CLIP_THREADS> row_sums, column_sums, smoothed;
    const int box = starts[slot] + blockIdx.x, t = threadIdx.x;
    if (box >= starts[slot + 1]) return;
    const int x = kept[blockIdx.x] % columns, y = kept[blockIdx.x] / columns;

    const int tallest = height / 2 + 2, row = y - tallest + t;
    int total = 0;
    if (t <= 2 * tallest && row >= 0 && row < rows) {
        for (int i = max(0, x - width / 2); i < min(columns, x + width / 2 + 1); i++) {
            total += edges[row * columns + i];
        }
    }
    row_sums[t] = total;
    __syncthreads();
    const Span band = clip(row_sums, y - tallest, rows, y, height / 2, tallest, BAND_FOOT);

    const int column = x - width - 1 + t;
    total = 0;
    if (t <= 2 * width + 2 && column >= 0 && column < columns) {
        for (int j = band.start; j < band.end; j++) total += edges[j * columns + column];
    }
    column_sums[t] = total;
    __syncthreads();
    if (t <= 2 * width) smoothed[t] = column_sums[t] + column_sums[t + 1] + column_sums[t + 2];
    __syncthreads();

    if (t > 0) return;
    const Span plate = clip(smoothed, x - width, columns, x, width / 3, width, PLATE_FOOT);
    boxes[4 * box] = plate.start * scale;
    boxes[4 * box + 1] = band.start * scale;
    boxes[4 * box + 2] = (plate.end - plate.start) * scale;
    boxes[4 * box + 3] = (band.end - band.start) * scale;
}

// One block a box. Neighbouring threads write neighbouring samples.
extern "C" __global__ void sample_cells(Global<const short> cells, int rows, int columns,
                                        Global<const int> boxes, Global<const int> starts, int slot,
                                        int scale, int width, int height, Global<const u8> roots,
                                        Global<u8> samples) {
    const int box = starts[slot] + blockIdx.x, size = 3 * height * width;
    if (box >= starts[slot + 1]) return;
    const int x = boxes[4 * box] / scale, y = boxes[4 * box + 1] / scale;
    const int w = boxes[4 * box + 2] / scale, h = boxes[4 * box + 3] / scale;
    for (int n = threadIdx.x; n < size; n += CLIP_THREADS) {
        const int i = n % width, j = n / width % height, plane = n / (width * height);
        const int column = x + floor_divide(w * (6 * i + 3 - width), 4 * width);
        const int row = y + floor_divide(h * (10 * j + 5 - 3 * height), 4 * height);
        const int line = plane * rows + clamp(row, 0, rows - 1);
        samples[box * size + n] = roots[cells[line * columns + clamp(column, 0, columns - 1)]];
    }
}
