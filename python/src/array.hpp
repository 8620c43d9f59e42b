// NumPy arrays, and their lines along an axis as the segments of a table.
//
// This uses NumPy's own C interface. The buffer protocol and DLPack lack datetimes, and would cost
// about as much as a sort of a hundred numbers.

#pragma once

#include "call.hpp"

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <numpy/arrayobject.h>

#include <algorithm>
#include <optional>

// A reference to an ndarray.
class Array {
  public:
    // Takes the result of one of NumPy's calls.
    explicit Array(PyObject *owned) : object(nb::steal(owned)) {
        if (!owned) throw nb::python_error();
    }

    // numpy.asanyarray.
    static Array from(nb::handle source) {
        if (PyArray_CheckExact(source.ptr())) return Array(source.inc_ref().ptr());
        Array array(PyArray_FROM_O(source.ptr()));
        if (!PyArray_CheckExact(array.object.ptr()) &&
            nb::isinstance(array.object, nb::module_::import_("numpy.ma").attr("MaskedArray")))
            throw nb::type_error("apsort cannot sort a masked array (numpy.ma.MaskedArray)");
        return array;
    }

    static Array of_indices(size_t count) {
        const npy_intp shape = static_cast<npy_intp>(count);
        return Array(PyArray_SimpleNew(1, &shape, NPY_INTP));
    }

    operator PyArrayObject *() const { return reinterpret_cast<PyArrayObject *>(object.ptr()); }
    template <class T = char> T *data() const { return static_cast<T *>(PyArray_DATA(*this)); }
    size_t size() const { return static_cast<size_t>(PyArray_SIZE(*this)); }
    size_t item_size() const { return static_cast<size_t>(PyArray_ITEMSIZE(*this)); }
    int dimensions() const { return PyArray_NDIM(*this); }
    const npy_intp *shape() const { return PyArray_DIMS(*this); }

    bool starts_with_shape_of(const Array &other) const {
        return dimensions() >= other.dimensions() && std::equal(other.shape(), other.shape() + other.dimensions(), shape());
    }

    bool is_contiguous(NPY_ORDER order) const {
        return PyArray_CHKFLAGS(*this, order == NPY_CORDER ? NPY_ARRAY_C_CONTIGUOUS : NPY_ARRAY_F_CONTIGUOUS);
    }

    Array copy(NPY_ORDER order) const { return Array(PyArray_NewCopy(*this, order)); }
    Array contiguous(NPY_ORDER order) const { return is_contiguous(order) ? *this : copy(order); }

    // A new reference to the dtype, which NumPy's constructors take over.
    PyArray_Descr *new_dtype() const {
        Py_INCREF(reinterpret_cast<PyObject *>(PyArray_DESCR(*this)));
        return PyArray_DESCR(*this);
    }

    [[noreturn]] void refuse_dtype(const char *action) const {
        PyErr_Format(PyExc_TypeError, "apsort cannot %s dtype %S", action, PyArray_DESCR(*this));
        throw nb::python_error();
    }

    nb::object object;
};

// No axis stands for the flattened array.
using Axis = std::optional<int>;

// The lines of an array along an axis, once the array is contiguous in `order`.
class Lines {
  public:
    Lines(const Array &array, Axis wanted, bool may_be_fortran = true) : size(array.size()), array(array) {
        length = size;
        if (!wanted) return;
        const int dimensions = array.dimensions();
        if (*wanted < -dimensions || *wanted >= dimensions) {
            const nb::object error = nb::module_::import_("numpy.exceptions").attr("AxisError");
            PyErr_SetObject(error.ptr(), error(*wanted, dimensions).ptr());
            throw nb::python_error();
        }
        axis = *wanted < 0 ? *wanted + dimensions : *wanted;
        length = static_cast<size_t>(array.shape()[*axis]);
        if (may_be_fortran && PyArray_ISFORTRAN(array)) order = NPY_FORTRANORDER;
        for (int other = 0; other < dimensions; ++other)
            if (order == NPY_CORDER ? other > *axis : other < *axis) interleave *= static_cast<size_t>(array.shape()[other]);
    }

    apsort_table table(const apsort_column *columns, size_t column_count, const apsort_key *keys, size_t key_count) const {
        apsort_table table{};
        table.columns = columns;
        table.column_count = column_count;
        table.count = size;
        table.keys = keys;
        table.key_count = key_count;
        if (size != 0) {
            table.segment_count = size / length;
            table.interleave = interleave;
        }
        return table;
    }

    // An array with as many lines, each of `new_length` elements.
    Array allocate(size_t new_length, PyArray_Descr *dtype = PyArray_DescrFromType(NPY_INTP)) const {
        npy_intp shape[NPY_MAXDIMS];
        std::copy_n(array.shape(), array.dimensions(), shape);
        shape[axis.value_or(0)] = static_cast<npy_intp>(new_length);
        return Array(PyArray_Empty(axis ? array.dimensions() : 1, shape, dtype, order == NPY_FORTRANORDER));
    }

    size_t size;
    size_t length;
    // How many elements apart the neighbours in a line are.
    size_t interleave = 1;
    NPY_ORDER order = NPY_CORDER;

  private:
    const Array &array;
    Axis axis;
};
