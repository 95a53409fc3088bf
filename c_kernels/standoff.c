/* The whole core but its backends, so that a build needs only this file and those of lanes/. */

#include "numerics/covariance.c"
#include "numerics/crc.c"
#include "numerics/tables.c"

#include "dynamics/legs.c"
#include "dynamics/perturbed.c"
#include "dynamics/timeline.c"

#include "probability/bound.c"
#include "probability/estimators.c"
#include "probability/instant.c"
#include "probability/peak.c"
#include "probability/profile.c"
#include "probability/scan.c"
#include "probability/screening.c"
#include "probability/validity.c"

#include "monitor/alert.c"
#include "monitor/bytes.c"
#include "monitor/config.c"
#include "monitor/cycle.c"
#include "monitor/estimate.c"
#include "monitor/fingerprint.c"
#include "monitor/integrity.c"
#include "monitor/monitor.c"
#include "monitor/saving.c"
#include "monitor/status.c"
#include "monitor/waveforms.c"

#include "avoidance/search.c"
#include "avoidance/trial.c"
