// Loading libpq, with its TLS, Kerberos and LDAP libraries, takes longer than a small query on SQLite. So the
// functions that libpqxx and dbcall call are defined here, and the first call to any of them loads the real ones.
// This file stands alone, because cmake/postgres_client.cmake links it with libpqxx to see that no name is missing.

#include <dlfcn.h>
#include <libpq-fe.h>

#include <stdexcept>
#include <string>
#include <tuple>

namespace {

void* found(void* address) {
  if (address != nullptr) return address;
  const char* cause = dlerror();
  throw std::runtime_error(std::string("cannot load the PostgreSQL client library: ") + (cause ? cause : "no reason"));
}

// The library is never closed: a thread that was left behind may still be inside it.
void* find_in_libpq(const char* name) {
  // NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables): dlsym takes its handle as void*
  static void* const library = found(dlopen("libpq.so.5", RTLD_LAZY | RTLD_LOCAL));
  return found(dlsym(library, name));
}

template <class Function>
struct Signature;

template <class Returned, class... Taken>
struct Signature<Returned(Taken...)> {
  using Result = Returned;
  template <size_t position>
  using Parameter = std::tuple_element_t<position, std::tuple<Taken...>>;
};

}  // namespace

#define EACH_0(item, name)
#define EACH_1(item, name) item(name, 0)
#define EACH_2(item, name) EACH_1(item, name), item(name, 1)
#define EACH_3(item, name) EACH_2(item, name), item(name, 2)
#define EACH_4(item, name) EACH_3(item, name), item(name, 3)
#define EACH_5(item, name) EACH_4(item, name), item(name, 4)
#define EACH_6(item, name) EACH_5(item, name), item(name, 5)
#define EACH_7(item, name) EACH_6(item, name), item(name, 6)
#define EACH_8(item, name) EACH_7(item, name), item(name, 7)
#define PARAMETER(name, position) Signature<decltype(name)>::Parameter<position> argument##position
#define ARGUMENT(name, position) argument##position

// The types come from libpq's own header, so a wrong number of parameters does not compile.
#define FORWARD(name, count)                                                          \
  extern "C" Signature<decltype(name)>::Result name(EACH_##count(PARAMETER, name)) {  \
    static const auto real = reinterpret_cast<decltype(&name)>(find_in_libpq(#name)); \
    return real(EACH_##count(ARGUMENT, name));                                        \
  }

// All that libpqxx calls in its releases from 6.4 to 7.10, and PQconninfoParse.
FORWARD(PQbackendPID, 1)
FORWARD(PQcancel, 3)
FORWARD(PQclear, 1)
FORWARD(PQclientEncoding, 1)
FORWARD(PQcmdStatus, 1)
FORWARD(PQcmdTuples, 1)
FORWARD(PQconnectPoll, 1)
FORWARD(PQconnectStart, 1)
FORWARD(PQconnectdb, 1)
FORWARD(PQconnectdbParams, 3)
FORWARD(PQconninfo, 1)
FORWARD(PQconninfoFree, 1)
FORWARD(PQconninfoParse, 2)
FORWARD(PQconsumeInput, 1)
FORWARD(PQdb, 1)
FORWARD(PQencryptPassword, 2)
FORWARD(PQencryptPasswordConn, 4)
FORWARD(PQendcopy, 1)
FORWARD(PQerrorMessage, 1)
FORWARD(PQescapeByteaConn, 4)
FORWARD(PQescapeIdentifier, 3)
FORWARD(PQescapeStringConn, 5)
FORWARD(PQexec, 2)
FORWARD(PQexecParams, 8)
FORWARD(PQexecPrepared, 7)
FORWARD(PQfinish, 1)
FORWARD(PQfmod, 2)
FORWARD(PQfname, 2)
FORWARD(PQfnumber, 2)
FORWARD(PQfreeCancel, 1)
FORWARD(PQfreemem, 1)
FORWARD(PQfsize, 2)
FORWARD(PQftable, 2)
FORWARD(PQftablecol, 2)
FORWARD(PQftype, 2)
FORWARD(PQgetCancel, 1)
FORWARD(PQgetCopyData, 3)
FORWARD(PQgetResult, 1)
FORWARD(PQgetisnull, 3)
FORWARD(PQgetlength, 3)
FORWARD(PQgetvalue, 3)
FORWARD(PQhost, 1)
FORWARD(PQinitOpenSSL, 2)
FORWARD(PQisBusy, 1)
FORWARD(PQisthreadsafe, 0)
FORWARD(PQnfields, 1)
FORWARD(PQnotifies, 1)
FORWARD(PQntuples, 1)
FORWARD(PQoidValue, 1)
FORWARD(PQport, 1)
FORWARD(PQprepare, 5)
FORWARD(PQprotocolVersion, 1)
FORWARD(PQputCopyData, 3)
FORWARD(PQputCopyEnd, 2)
FORWARD(PQreset, 1)
FORWARD(PQresultErrorField, 2)
FORWARD(PQresultErrorMessage, 1)
FORWARD(PQresultStatus, 1)
FORWARD(PQsendQuery, 2)
FORWARD(PQserverVersion, 1)
FORWARD(PQsetClientEncoding, 2)
FORWARD(PQsetErrorVerbosity, 2)
FORWARD(PQsetNoticeProcessor, 3)
FORWARD(PQsocket, 1)
FORWARD(PQstatus, 1)
FORWARD(PQtrace, 2)
FORWARD(PQunescapeBytea, 2)
FORWARD(PQuntrace, 1)
FORWARD(PQuser, 1)
FORWARD(lo_close, 2)
FORWARD(lo_creat, 2)
FORWARD(lo_create, 2)
FORWARD(lo_export, 3)
FORWARD(lo_import, 2)
FORWARD(lo_import_with_oid, 3)
FORWARD(lo_lseek, 4)
FORWARD(lo_lseek64, 4)
FORWARD(lo_open, 3)
FORWARD(lo_read, 4)
FORWARD(lo_tell, 2)
FORWARD(lo_tell64, 2)
FORWARD(lo_truncate64, 3)
FORWARD(lo_unlink, 2)
FORWARD(lo_write, 4)
FORWARD(pg_encoding_to_char, 1)
