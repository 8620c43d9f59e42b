// Each dtype as a key of the C interface, in NumPy's order.

#pragma once

#include "array.hpp"

#include <cstring>

// The key that sorts a dtype, and the reversible change that its elements need first:
//  - Numbers have to be in native byte order.
//  - Text of dtype U is UTF-32, which sorts as bytes once it is big-endian. Text with no code point above 255
//    is narrowed instead, to one byte each at the start of its element, since shorter keys sort faster.
//  - NaT is the least int64, and has to come last. Subtracting 1 wraps it round to the greatest.
class Coding {
  public:
    // `shows_ties` is whether the result depends on which keys are equal. Only then need -0.0 equal +0.0.
    Coding(const Array &array, bool is_descending, bool shows_ties) {
        const int type = PyArray_TYPE(array);
        const size_t size = array.item_size();
        const uint32_t doublings = (size > 1) + (size > 2) + (size > 4);
        key.flags = is_descending ? APSORT_DESCENDING : 0;
        swapped_size = PyArray_ISBYTESWAPPED(array) ? size : 0;
        if (PyTypeNum_ISBOOL(type) || PyTypeNum_ISUNSIGNED(type)) {
            key.type = APSORT_KEY_U8 + doublings;
        } else if (PyTypeNum_ISSIGNED(type) || PyTypeNum_ISDATETIME(type)) {
            key.type = APSORT_KEY_I8 + doublings;
            wraps_nat = PyTypeNum_ISDATETIME(type) && !is_descending;
        } else if (PyTypeNum_ISFLOAT(type) && size <= sizeof(double)) {
            key.type = APSORT_KEY_F16 + doublings - 1;
            key.flags |= shows_ties ? APSORT_ZEROS_EQUAL : 0;
        } else if (PyTypeNum_ISSTRING(type) && size != 0) {
            const bool is_big_endian = PyArray_ISBYTESWAPPED(array) != (NPY_BYTE_ORDER == NPY_BIG_ENDIAN);
            key.type = APSORT_KEY_BYTES;
            key.size = size;
            swapped_size = type == NPY_UNICODE && !is_big_endian ? sizeof(npy_ucs4) : 0;
            if (swapped_size != 0 && !PyArray_ISBYTESWAPPED(array)) characters = size / sizeof(npy_ucs4);
        } else {
            array.refuse_dtype("sort");
        }
    }

    // The elements in contiguous memory, encoded. They are copied only if they have to be.
    Array for_reading(const Array &array, NPY_ORDER order) {
        if (swapped_size == 0 && !wraps_nat) return array.contiguous(order);
        Array copy = array.copy(order);
        const Bytes bytes(copy);
        without_gil([&] { encode(bytes); });
        return copy;
    }

    // The memory of a contiguous array, for use without the GIL.
    struct Bytes {
        explicit Bytes(const Array &array) : data(array.data()), size(array.size() * array.item_size()) {}
        char *data;
        size_t size;
    };

    // This may change the key's size.
    void encode(Bytes bytes) {
        if (characters != 0 && is_latin_1(bytes)) return narrow(bytes);
        swap(bytes);
        if (wraps_nat) change_each<uint64_t>(bytes, [](uint64_t time) { return time - 1; });
    }

    void decode(Bytes bytes) const {
        if (characters != 0 && key.size == characters) return widen(bytes);
        if (wraps_nat) change_each<uint64_t>(bytes, [](uint64_t time) { return time + 1; });
        swap(bytes);
    }

    apsort_key key{};

  private:
    template <class Word> static Word load(const char *at) {
        Word word;
        std::memcpy(&word, at, sizeof word);
        return word;
    }

    template <class Word> static void store(char *at, Word word) { std::memcpy(at, &word, sizeof word); }

    template <class Word, class Change> static void change_each(Bytes bytes, Change change) {
        for (char *at = bytes.data; at != bytes.data + bytes.size; at += sizeof(Word)) store(at, change(load<Word>(at)));
    }

    // Compilers turn this loop into one instruction.
    template <class Word> static Word reversed(Word word) {
        Word result = 0;
        for (size_t byte = 0; byte < sizeof word; ++byte)
            result |= static_cast<Word>(((word >> 8 * byte) & 0xFF) << 8 * (sizeof word - 1 - byte));
        return result;
    }

    void swap(Bytes bytes) const {
        if (swapped_size == 2) change_each<uint16_t>(bytes, reversed<uint16_t>);
        if (swapped_size == 4) change_each<uint32_t>(bytes, reversed<uint32_t>);
        if (swapped_size == 8) change_each<uint64_t>(bytes, reversed<uint64_t>);
    }

    static bool is_latin_1(Bytes bytes) {
        npy_ucs4 bits = 0;
        for (size_t at = 0; at < bytes.size; at += sizeof bits) bits |= load<npy_ucs4>(bytes.data + at);
        return bits <= 0xFF;
    }

    void narrow(Bytes bytes) {
        const size_t length = key.size = characters;
        for (char *text = bytes.data; text != bytes.data + bytes.size; text += length * sizeof(npy_ucs4))
            for (size_t at = 0; at < length; ++at) text[at] = static_cast<char>(load<npy_ucs4>(text + at * sizeof(npy_ucs4)));
    }

    void widen(Bytes bytes) const {
        const size_t length = characters;
        for (char *text = bytes.data; text != bytes.data + bytes.size; text += length * sizeof(npy_ucs4))
            for (size_t at = length; at-- > 0;) store<npy_ucs4>(text + at * sizeof(npy_ucs4), load<uint8_t>(text + at));
    }

    // The length of text that may be narrowed, or 0.
    size_t characters = 0;
    // The size of the words whose bytes are reversed, or 0.
    size_t swapped_size;
    bool wraps_nat = false;
};
