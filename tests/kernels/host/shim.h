// Runs CUDA C on the host. Each thread of a block is a fibre that runs until it meets a barrier.
// It reports what a GPU would get silently wrong: an access out of bounds, a read of shared memory
// that no thread has written, two threads that touch one place between barriers, and a barrier
// that some threads never reach.

#include <ucontext.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __shared__ static

using std::abs;
inline int min(int a, int b) { return std::min(a, b); }
inline int max(int a, int b) { return std::max(a, b); }

struct Index {
    unsigned x, y, z;
};
static Index threadIdx, blockIdx;

namespace shim {

struct Argument {
    long long value;
    long long bytes;  // of the allocation, or -1 for an int
};

struct Fibre {
    ucontext_t context;
    bool finished;
    char stack[32 * 1024];
};

static std::string fault;
static ucontext_t scheduler;
static Fibre fibres[1024];
static int running;
// Both count up for ever. A phase is the time between two barriers.
static long long block_started, phase;
static std::function<void()> body;

inline void yield() { swapcontext(&fibres[running].context, &scheduler); }

inline void fail(const std::string &what) {
    fault = what;
    yield();  // and is never resumed
}

inline void check(long long index, long long size, const char *memory) {
    if (index < 0 || index >= size) {
        fail(std::string(memory) + " index " + std::to_string(index) + " is out of bounds");
    }
}

inline void enter() {
    body();
    fibres[running].finished = true;
    yield();
}

inline void run_block(int across, int count, bool backwards) {
    block_started = ++phase;
    for (int i = 0; i < count; i++) {
        ucontext_t &context = fibres[i].context;
        getcontext(&context);
        context.uc_stack = {fibres[i].stack, 0, sizeof fibres[i].stack};
        makecontext(&context, enter, 0);
        fibres[i].finished = false;
    }
    for (int finished = 0; !finished; phase++) {
        for (int i = 0; i < count; i++) {
            running = backwards ? count - 1 - i : i;
            threadIdx = {unsigned(running % across), unsigned(running / across), 0};
            swapcontext(&scheduler, &fibres[running].context);
            if (!fault.empty()) return;
            finished += fibres[running].finished;
        }
        if (finished && finished < count) fault = "some threads never reach a barrier";
    }
}

}  // namespace shim

inline void __syncthreads() { shim::yield(); }

inline int atomicAdd(int *place, int value) { return std::exchange(*place, *place + value); }

template <class T> struct Global {
    T *data;
    long long size;

    explicit Global(shim::Argument given) : data((T *)given.value), size(given.bytes / sizeof(T)) {}

    T &operator[](long long index) const {
        shim::check(index, size, "global");
        return data[index];
    }
};

template <class T, int N> struct Tile {
    static constexpr int SEVERAL = -1;

    struct Place {
        T value;
        long long written, read;  // phases
        int writer, reader;

        operator T() {
            if (written < shim::block_started) shim::fail("shared memory is read unwritten");
            if (written == shim::phase && writer != shim::running) shim::fail("race: a read");
            reader = read == shim::phase && reader != shim::running ? SEVERAL : shim::running;
            read = shim::phase;
            return value;
        }

        void operator=(T next) {
            if (written == shim::phase && writer != shim::running) shim::fail("race: a write");
            if (read == shim::phase && reader != shim::running) shim::fail("race: a write");
            value = next, written = shim::phase, writer = shim::running;
        }
    } places[N];

    Place &operator[](long long index) {
        shim::check(index, N, "shared");
        return places[index];
    }
};

namespace shim {

template <class T> T convert(Argument given) {
    if constexpr (std::is_same_v<T, int>) {
        return given.value;
    } else {
        return T(given);
    }
}

template <class... Parameters, size_t... I>
void prepare(void (*kernel)(Parameters...), Argument *given, int count, std::index_sequence<I...>) {
    if (count != sizeof...(I) || ((std::is_same_v<Parameters, int> != (given[I].bytes < 0)) || ...)) {
        fault = "the arguments do not match the parameters";
    }
    body = [=] { kernel(convert<Parameters>(given[I])...); };
}

// `shape` is the grid's x and y, then the block's. Returns the first fault, or an empty text.
template <class... Parameters>
const char *launch(void (*kernel)(Parameters...), Argument *given, int count, int *shape,
                   bool backwards) {
    fault.clear();
    prepare(kernel, given, count, std::index_sequence_for<Parameters...>());
    const int blocks = shape[0] * shape[1];
    for (int i = 0; i < blocks && fault.empty(); i++) {
        const unsigned block = backwards ? blocks - 1 - i : i;
        blockIdx = {block % shape[0], block / shape[0], 0};
        run_block(shape[2], shape[2] * shape[3], backwards);
    }
    return fault.c_str();
}

}  // namespace shim

#define LAUNCHER(kernel)                                                                 \
    extern "C" const char *launch_##kernel(shim::Argument *given, int count, int *shape, \
                                           bool backwards) {                             \
        return shim::launch(kernel, given, count, shape, backwards);                     \
    }
