/* What the C++ adapters share: no exception leaves them. */
#ifndef LT_FORMATS_ADAPTERS_ADAPTER_HPP
#define LT_FORMATS_ADAPTERS_ADAPTER_HPP

#include "lib/common/arena.h"

#include <exception>
#include <new>
#include <stdexcept>
#include <string>

namespace lt {

/* Libraries put their source file, class and address before the reason; users need only that. */
inline std::string reason(std::string text) {
    const size_t address = text.rfind("): ");
    if (address != std::string::npos) {
        text.erase(0, address + 3);
    }
    for (char &letter : text) {
        letter = letter == '\n' ? ' ' : letter;
    }
    text.erase(text.find_last_not_of(" .") + 1);
    return text;
}

/* Runs `work`. If it throws, fails with "`subject`: `problem`: the reason. `remedy`". */
template <typename Work>
lt_status guard(lt_status failure, const char *subject, const char *problem, const char *remedy,
                const Work &work) noexcept {
    try {
        try {
            work();
            return LT_OK;
        } catch (const std::bad_alloc &) {
            throw;
        } catch (const std::exception &error) {
            return LT_ERROR(failure, "%s: %s: %s. %s", subject, problem,
                            reason(error.what()).c_str(), remedy);
        }
    } catch (const std::bad_alloc &) {
        return LT_ERROR(LT_FAILED, "%s: out of memory. Close other programs.", subject);
    } catch (...) {
        return LT_ERROR(failure, "%s: %s. %s", subject, problem, remedy);
    }
}

template <typename Work>
lt_status guard_write(const char *path, const Work &work) noexcept {
    return guard(LT_FAILED, path, "cannot be written",
                 "Check that the folder can be written and that the disk has room.", work);
}

inline void require(bool condition, const std::string &problem) {
    if (!condition) {
        throw std::runtime_error(problem);
    }
}

template <typename T>
T *allocate(lt_arena *arena, size_t count) {
    void *memory = lt_arena_alloc(arena, count, sizeof(T));
    if (memory == nullptr) {
        throw std::bad_alloc();
    }
    return static_cast<T *>(memory);
}

} // namespace lt

#endif
