/* The in-process library. It starts Python once, and hands each call to driver_agent.embed.bridge. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <dlfcn.h>
#include <fenv.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver_agent.h"
#include "environment.h" /* written by build-library: PYTHON_EXECUTABLE and BOOTSTRAP */

#define ERROR_SIZE 4096

static pthread_once_t once = PTHREAD_ONCE_INIT;
static const char *start_error;  /* NULL if Python runs */
static pthread_key_t last_reply; /* a thread's own, and freed when it ends */
static _Thread_local char last_error[ERROR_SIZE];
static PyObject *bridge; /* guarded by the interpreter's lock */

static driver_agent_status fail(driver_agent_status status, const char *what, const char *why) {
    snprintf(last_error, ERROR_SIZE, "%s%s", what, why);
    return status;
}

/* Extension modules look for Python's symbols globally, where RTLD_LOCAL does not put them. */
static void share_python_symbols(void) {
    Dl_info library;
    if (dladdr((void *)Py_IsInitialized, &library))
        dlopen(library.dli_fname, RTLD_NOW | RTLD_GLOBAL | RTLD_NOLOAD);
}

/* Isolated: it reads no PYTHON* variable, and leaves the host's locale and signals alone. */
static PyStatus initialize(void) {
    PyPreConfig early;
    PyPreConfig_InitIsolatedConfig(&early);
    early.utf8_mode = 1;
    PyStatus status = Py_PreInitialize(&early);
    if (PyStatus_Exception(status))
        return status;
    PyConfig config;
    PyConfig_InitIsolatedConfig(&config);
    status = PyConfig_SetBytesString(&config, &config.executable, PYTHON_EXECUTABLE);
    if (!PyStatus_Exception(status))
        status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    return status;
}

/* Python is never shut down: its extension modules cannot be loaded a second time. */
static void start(void) {
    if (pthread_key_create(&last_reply, free) != 0) {
        start_error = "the process has no thread-local key left";
        return;
    }
    share_python_symbols();
    if (Py_IsInitialized())
        return; /* the host runs Python itself */
    PyStatus status = initialize();
    if (PyStatus_Exception(status))
        start_error = status.err_msg ? status.err_msg : "it exited";
    else
        PyEval_SaveThread();
}

static driver_agent_status fail_with_exception(const char *what) {
    PyObject *type, *value, *traceback;
    PyErr_Fetch(&type, &value, &traceback);
    PyErr_NormalizeException(&type, &value, &traceback);
    PyObject *text = value ? PyObject_Repr(value) : NULL;
    const char *why = text ? PyUnicode_AsUTF8(text) : NULL;
    fail(DRIVER_AGENT_FAILED, what, why ? why : "an unknown error");
    Py_XDECREF(text);
    Py_XDECREF(type);
    Py_XDECREF(value);
    Py_XDECREF(traceback);
    PyErr_Clear();
    return DRIVER_AGENT_FAILED;
}

static PyObject *import_bridge(void) {
    PyObject *names = Py_BuildValue("{sO}", "__builtins__", PyEval_GetBuiltins());
    PyObject *done = names ? PyRun_String(BOOTSTRAP, Py_file_input, names, names) : NULL;
    PyObject *module = done ? PyImport_ImportModule("driver_agent.embed.bridge") : NULL;
    Py_XDECREF(done);
    Py_XDECREF(names);
    return module;
}

static driver_agent_status keep(driver_agent_status status, const char *text, const char **reply) {
    char *copy = strdup(text), *before = pthread_getspecific(last_reply);
    if (!copy || pthread_setspecific(last_reply, copy) != 0) {
        free(copy);
        return fail(DRIVER_AGENT_FAILED, "out of memory", "");
    }
    free(before);
    *reply = copy;
    return status;
}

static driver_agent_status call_bridge(const char *function, driver_agent_hub *hub,
                                       const char *text, const char **reply) {
    if (!bridge && !(bridge = import_bridge()))
        return fail_with_exception("cannot load driver-agent from " PYTHON_EXECUTABLE
                                   "; build the library again: ");
    PyObject *result = PyObject_CallMethod(bridge, function, "Ly", (long long)*hub, text);
    int status;
    long long opened;
    const char *answer, *error;
    if (result && PyArg_ParseTuple(result, "iLyy", &status, &opened, &answer, &error)) {
        *hub = opened;
        snprintf(last_error, ERROR_SIZE, "%s", error);
        if (reply)
            status = keep(status, answer, reply);
    } else {
        status = fail_with_exception("a defect in driver-agent, please report it: ");
    }
    Py_XDECREF(result);
    return status;
}

static driver_agent_status call_python(const char *function, driver_agent_hub *hub,
                                       const char *text, const char **reply) {
    pthread_once(&once, start);
    if (start_error)
        return fail(DRIVER_AGENT_FAILED, "cannot start " PYTHON_EXECUTABLE ": ", start_error);
    if (!Py_IsInitialized())
        return fail(DRIVER_AGENT_FAILED, "the host has shut Python down", "");
    PyGILState_STATE lock = PyGILState_Ensure();
    driver_agent_status status = call_bridge(function, hub, text ? text : "", reply);
    PyGILState_Release(lock);
    return status;
}

/* Python counts on the usual rounding and on no traps, and the host on its flags staying put. */
static driver_agent_status call(const char *function, driver_agent_hub *hub, const char *text,
                                const char **reply) {
    fenv_t of_host;
    fegetenv(&of_host);
    fesetenv(FE_DFL_ENV);
    driver_agent_status status = call_python(function, hub, text, reply);
    fesetenv(&of_host);
    return status;
}

driver_agent_status driver_agent_open(const char *options, driver_agent_hub *hub) {
    if (!hub)
        return fail(DRIVER_AGENT_REFUSED, "`hub` must not be NULL", "");
    *hub = 0;
    return call("open_hub", hub, options, NULL);
}

driver_agent_status driver_agent_send(driver_agent_hub hub, const char *message,
                                      const char **reply) {
    const char *answer = "{\"error\":\"the library failed; see driver_agent_last_error\"}";
    driver_agent_status status = call("send", &hub, message, &answer);
    if (reply)
        *reply = answer;
    return status;
}

driver_agent_status driver_agent_close(driver_agent_hub hub) {
    return call("close_hub", &hub, NULL, NULL);
}

const char *driver_agent_last_error(void) { return last_error; }
