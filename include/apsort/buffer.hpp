// Part of apsort.hpp: temporary memory, which a call can do without.

#ifndef APSORT_BUFFER_HPP
#define APSORT_BUFFER_HPP

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>

namespace apsort::detail {

// Most bytes of one temporary array on the stack. Up to three are alive during a call of the library, whose
// own frames have to fit into 64 KiB with them.
inline constexpr std::size_t max_stack_bytes = 2048;

template <class T>
inline constexpr std::size_t stack_capacity = max_stack_bytes / sizeof(T);

// Uninitialised memory for one T.
template <class T>
struct storage_for {
    alignas(T) unsigned char bytes[sizeof(T)];
};

// Room for `capacity` objects: on the stack for up to `local` of them, and otherwise on the heap. A buffer
// that could not get its memory, or was not allowed to, converts to false. Every allocation of the header
// is made here, apart from its results and std::stable_sort's buffer.
template <class T, std::size_t local = stack_capacity<T>>
class buffer {
  public:
    buffer(std::size_t capacity, bool may_allocate) noexcept {
        if (capacity <= local) {
            slots_ = static_cast<storage_for<T> *>(static_cast<void *>(local_));
        } else if (may_allocate && capacity <= PTRDIFF_MAX / sizeof(T)) {
            slots_ = heap_ = new (std::nothrow) storage_for<T>[capacity];
        }
    }
    buffer(const buffer &) = delete;
    buffer &operator=(const buffer &) = delete;
    ~buffer() {
        if constexpr (!std::is_trivially_destructible_v<T>) {
            while (constructed_ > 0) data()[--constructed_].~T();
        }
        if (heap_) delete[] heap_;
    }

    explicit operator bool() const noexcept { return slots_ != nullptr; }
    T *data() const noexcept { return static_cast<T *>(static_cast<void *>(slots_)); }

    // Constructs object `index` from what `make` returns. Objects must be constructed in order, and the buffer
    // destroys them. Numbers may simply be written to data().
    template <class Make>
    T &construct(std::size_t index, Make make) {
        T *const object = ::new (static_cast<void *>(slots_ + index)) T(make());
        if constexpr (!std::is_trivially_destructible_v<T>) constructed_ = index + 1;
        return *object;
    }

  private:
    storage_for<T> *slots_ = nullptr, *heap_ = nullptr;
    std::size_t constructed_ = 0;
    alignas(T) unsigned char local_[local == 0 ? 1 : local * sizeof(T)];
};

}  // namespace apsort::detail

#endif
