/* As much of the binary interface of FMI 2.0 as the unit needs, so that it builds on its own. If
 * the standard's fmi2Functions.h is included first, the compiler checks every function against
 * that. */
#ifndef UNIT_FMI_H
#define UNIT_FMI_H

#include <stddef.h>

#if defined(_WIN32) || defined(__CYGWIN__)
#define EXPORTED __declspec(dllexport)
#elif defined(__GNUC__)
#define EXPORTED __attribute__((visibility("default")))
#else
#define EXPORTED
#endif

#ifndef fmi2Functions_h
typedef enum {
    fmi2OK = 0,
    fmi2Warning = 1,
    fmi2Discard = 2,
    fmi2Error = 3
} fmi2Status;

typedef enum {
    fmi2CoSimulation = 1
} fmi2Type;

typedef enum {
    fmi2LastSuccessfulTime = 2,
    fmi2Terminated = 3
} fmi2StatusKind;

typedef struct {
    void (*logger)(void *environment, const char *instance, fmi2Status status, const char *category,
                   const char *format, ...);
    void (*unused[3])(void);
    void *componentEnvironment;
} fmi2CallbackFunctions;

typedef struct event_info fmi2EventInfo;
#endif

#endif
