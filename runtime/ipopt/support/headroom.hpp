/* IPOPT and MUMPS survive the failure of a large allocation, but not of every small one. So under a
 * limit on the process's memory they are let go on only while there is room to spare. */
#pragma once

#include <new>
#include <sys/mman.h>
#include <sys/resource.h>

namespace {

class Headroom {
public:
    explicit Headroom(size_t bytes = 0)
        : bytes_(is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA) ? bytes + SMALL_BYTES : 0) {}

    /* Sets errno if not. The pages are never touched. */
    bool is_free() const {
        if (!bytes_) {
            return true;
        }
        const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
        void *trial = mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, flags, -1, 0);
        return trial != MAP_FAILED && munmap(trial, bytes_) == 0;
    }

    void require() const {
        if (!is_free()) {
            throw std::bad_alloc();
        }
    }

private:
    /* For all that does not grow with the problem. On a thread that cannot get a heap of its own,
     * glibc takes a whole page for each of some thousands of small objects. */
    static constexpr size_t SMALL_BYTES = 16 << 20;

    static bool is_limited(int resource) {
        rlimit limit;
        return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    }

    const size_t bytes_;
};

} // namespace
