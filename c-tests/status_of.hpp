// The status that a call of apsort.hpp throws, or APSORT_OK if it returns.

#ifndef STATUS_OF_HPP
#define STATUS_OF_HPP

#include <apsort.hpp>

template <class Call>
apsort_status status_of(Call call) {
    try {
        call();
    } catch (const apsort::error &error) {
        return error.status();
    }
    return APSORT_OK;
}

#endif
