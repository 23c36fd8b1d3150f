// What all the kernels in CUDA C share. cuda.py joins the files with this one first, launches
// the kernels, and defines the constants that they use in capitals.

#ifdef __CUDACC__
// The tests compile the kernels for the host, with versions of these two that check every access.
template <class T> using Global = T *__restrict__;
template <class T, int N> using Tile = T[N];
#endif
