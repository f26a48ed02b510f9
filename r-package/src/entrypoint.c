// Every call of R's API is made here. Any of them may fail by a long jump, which must not cross
// Rust's frames, so the two sides show each other their data as trees of plain views.

#include <R.h>
#include <Rinternals.h>
#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

// These two mirror Kind and View in rust/src/view.rs, which describes them.
typedef enum { NOTHING, FLAGS, NUMBERS, INTEGERS, TEXT, TEXTS, LIST, RECORD, OTHER } Kind;

typedef struct {
  Kind kind;
  bool is_matrix;
  const void *data;
  size_t length, shape[2];
  ptrdiff_t strides[2];
} View;

typedef struct Answer Answer;
Answer *covpath_run(const View *operation, const View *arguments,
                    bool (*poll)(void *, double, double),
                    const View *(*schedule)(void *, const View *), void *context);
const View *covpath_view(const Answer *answer);
void covpath_free(void *answer);

static View text_view(Kind kind, const char *text) {
  return (View){.kind = kind, .data = text, .length = strlen(text)};
}

// R frees what R_alloc gives when the call ends, however it ends.
static View view_of(SEXP x) {
  R_CheckStack();
  View view = {.kind = NOTHING, .length = Rf_xlength(x)}, *items;
  switch (TYPEOF(x)) {
  case NILSXP: return view;
  case LGLSXP: view.kind = FLAGS, view.data = LOGICAL_RO(x); break;
  case INTSXP: view.kind = INTEGERS, view.data = INTEGER_RO(x); break;
  case REALSXP: view.kind = NUMBERS, view.data = REAL_RO(x); break;
  case STRSXP:
    view.kind = TEXTS, view.data = items = (View *)R_alloc(view.length, sizeof(View));
    for (size_t k = 0; k < view.length; k++) items[k] = text_view(TEXT, CHAR(STRING_ELT(x, k)));
    return view;
  case VECSXP: {
    SEXP names = Rf_getAttrib(x, R_NamesSymbol);
    size_t count = view.length, step = Rf_isNull(names) ? 1 : 2;
    view.kind = step == 1 ? LIST : RECORD, view.length = step * count;
    view.data = items = (View *)R_alloc(view.length, sizeof(View));
    for (size_t k = 0; k < count; k++) {
      if (step == 2) *items++ = text_view(TEXT, CHAR(STRING_ELT(names, k)));
      *items++ = view_of(VECTOR_ELT(x, k));
    }
    return view;
  }
  default: return text_view(OTHER, Rf_type2char(TYPEOF(x)));
  }
  view.is_matrix = Rf_isMatrix(x);
  if (view.is_matrix) view.shape[0] = Rf_nrows(x), view.shape[1] = Rf_ncols(x);
  return view;
}

static SEXP string_of(const View *text) {
  return Rf_mkCharLenCE(text->length ? text->data : "", (int)text->length, CE_UTF8);
}

static SEXP matrix_of(const View *view) {
  SEXP x = Rf_allocMatrix(REALSXP, (int)view->shape[0], (int)view->shape[1]);
  double *out = REAL(x);
  for (size_t j = 0; j < view->shape[1]; j++) {
    const double *column = (const double *)view->data + (ptrdiff_t)j * view->strides[1];
    for (size_t i = 0; i < view->shape[0]; i++) *out++ = column[(ptrdiff_t)i * view->strides[0]];
  }
  return x;
}

static SEXP object_of(const View *view) {
  const View *items = view->data;
  size_t count = view->kind == RECORD ? view->length / 2 : view->length;
  SEXP x, names;
  switch (view->kind) {
  case FLAGS: return Rf_ScalarLogical(*(const int *)view->data);
  case TEXT: return Rf_ScalarString(string_of(view));
  case NUMBERS:
    if (view->is_matrix) return matrix_of(view);
    x = Rf_allocVector(REALSXP, count);
    if (count) memcpy(REAL(x), view->data, count * sizeof(double));
    return x;
  case INTEGERS:
    x = Rf_allocVector(INTSXP, count);
    if (count) memcpy(INTEGER(x), view->data, count * sizeof(int));
    return x;
  case TEXTS:
    x = PROTECT(Rf_allocVector(STRSXP, count));
    for (size_t k = 0; k < count; k++) SET_STRING_ELT(x, k, string_of(items + k));
    break;
  case LIST:
    x = PROTECT(Rf_allocVector(VECSXP, count));
    for (size_t k = 0; k < count; k++) SET_VECTOR_ELT(x, k, object_of(items + k));
    break;
  case RECORD:
    x = PROTECT(Rf_allocVector(VECSXP, count));
    names = PROTECT(Rf_allocVector(STRSXP, count));
    for (size_t k = 0; k < count; k++) {
      SET_STRING_ELT(names, k, string_of(items + 2 * k));
      SET_VECTOR_ELT(x, k, object_of(items + 2 * k + 1));
    }
    Rf_setAttrib(x, R_NamesSymbol, names);
    UNPROTECT(1);
    break;
  default: return R_NilValue;
  }
  UNPROTECT(1);
  return x;
}

typedef struct {
  View operation, arguments;
  // `kept` protects the last reply of `schedule` while Rust reads it.
  SEXP poll, schedule, kept;
  const View *question;
  View reply;
  double done, total;
  bool goes_on;
  Answer *answer;
} Call;

static void evaluate_poll(void *context) {
  Call *call = context;
  SEXP done = PROTECT(Rf_ScalarReal(call->done)), total = PROTECT(Rf_ScalarReal(call->total));
  SEXP expression = PROTECT(Rf_lang3(call->poll, done, total));
  call->goes_on = Rf_asLogical(Rf_eval(expression, R_BaseEnv)) == TRUE;
  UNPROTECT(3);
}

// Rust calls this, so it runs R in a context that no jump can leave.
static bool poll_safely(void *context, double done, double total) {
  Call *call = context;
  call->done = done, call->total = total;
  return R_ToplevelExec(evaluate_poll, call) && call->goes_on;
}

static void evaluate_schedule(void *context) {
  Call *call = context;
  SEXP question = PROTECT(object_of(call->question));
  SEXP expression = PROTECT(Rf_lang2(call->schedule, question));
  SET_VECTOR_ELT(call->kept, 0, Rf_eval(expression, R_BaseEnv));
  call->reply = view_of(VECTOR_ELT(call->kept, 0));
  UNPROTECT(2);
}

static const View *schedule_safely(void *context, const View *question) {
  Call *call = context;
  call->question = question;
  return R_ToplevelExec(evaluate_schedule, call) && call->reply.kind == RECORD ? &call->reply : NULL;
}

static SEXP run(void *context) {
  Call *call = context;
  call->answer = covpath_run(&call->operation, &call->arguments, poll_safely, schedule_safely, call);
  return object_of(covpath_view(call->answer));
}

static void release(void *context) {
  Call *call = context;
  if (call->answer) covpath_free(call->answer);
}

// Runs an operation of the core. Anything but TRUE from poll(done, total) stops the work, and so
// does anything but a named list from schedule(question).
static SEXP call_core(SEXP operation, SEXP arguments, SEXP poll, SEXP schedule) {
  Call call = {.operation = view_of(operation), .arguments = view_of(arguments), .poll = poll,
               .schedule = schedule, .kept = PROTECT(Rf_allocVector(VECSXP, 1))};
  SEXP result = R_ExecWithCleanup(run, &call, release, &call);
  UNPROTECT(1);
  return result;
}

// Signals a pending interrupt, on every platform. On Windows, Sys.sleep(0) would not look for one.
static SEXP check_interrupt(void) {
  R_CheckUserInterrupt();
  return R_NilValue;
}

void R_init_covpath(DllInfo *dll) {
  static const R_CallMethodDef methods[] = {
      {"call_core", (DL_FUNC)call_core, 4},
      {"check_interrupt", (DL_FUNC)check_interrupt, 0},
      {NULL, NULL, 0}};
  R_registerRoutines(dll, NULL, methods, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
}
