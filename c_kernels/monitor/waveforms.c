#include "waveforms.h"

#include "../dynamics/build.h"
#include "../dynamics/waypoint.h"
#include "../numerics/elementary.h"
#include "../probability/instant.h"
#include "cycle.h"

/* The contour that holds 99.73 % in three dimensions (Núñez Garzón 2023, section 7). */
#define EQUIVALENT_SIGMAS 3.76250098f

static bool fill_node(so_model *instant, so_node *node)
{
    node->ipc = so_ipc_at(instant, 0.0f, true);
    node->mahalanobis_min = so_mahalanobis_at(instant, 0.0f);
    so_unstretch(instant);
    node->rho_3sigma_m = instant->radius_m * so_minimum_distance_at(instant, 0.0f);
    node->sep_geometric_m = instant->radius_m * so_contour_distance_at(instant, 0.0f, 3.0f);
    node->sep_equivalent_m =
        instant->radius_m * so_contour_distance_at(instant, 0.0f, EQUIVALENT_SIGMAS);
    return is_finite(node->ipc + node->rho_3sigma_m + node->sep_geometric_m +
                     node->sep_equivalent_m + node->mahalanobis_min);
}

/* Each node is flown to, so it is exact where the arcs need not be. */
SO_OWN_FRAME bool fill_nodes(const so_model *model, so_workspace *work, const so_tally *tally,
                             float pc)
{
    const so_config *config = model->config;
    bool finite = true;
    for (uint32_t i = 0; i < tally->count && finite; i++) {
        so_node *node = &tally->node[i];
        const wide share =
            wide_quotient(wide_of((float)(tally->first + i)), wide_of((float)config->steps));
        const wide time = wide_product(share, model->duration);
        so_model instant = *model;
        instant.field.tolerance = 0.0f;
        work->work_left = INT32_MAX;
        finite = so_take_snapshot(&instant, work, time, i > 0 ? SO_LAST_SNAPSHOT : SO_NO_SHELF) &&
                 fill_node(&instant, node);
        node->t_s = share.high * config->horizon_s;
        node->pc = tally->total > 0.0f ? pc * at_most(node->pc / tally->total, 1.0f) : pc;
        /* Few paths enter where the risk is far under its whole, and their count may fall short. */
        node->pc = at_least(node->pc, at_most(node->ipc, pc));
    }
    return finite;
}

/* They are those of the last cycle, unless that could not finish for want of work. */
bool so_waveforms(const so_monitor *monitor, uint32_t neighbour, so_workspace *work, uint32_t first,
                  uint32_t count, so_node *nodes)
{
    const uint32_t unfinished = SO_FLAG_OUT_OF_WORK | SO_FLAG_UNRESOLVED;
    so_model model;
    for (int attempt = 0; attempt < 2; attempt++) {
        if (!(attempt == 0 ? so_model_build(monitor, neighbour, NULL, work, &model)
                           : so_model_build_freely(monitor, neighbour, work, &model))) {
            break;
        }
        so_tally tally = {nodes, first, count, (float)model.config->steps / model.duration.high,
                          0.0f};
        so_report report = {0};
        memset(nodes, 0, count * sizeof *nodes);
        const bool assessed = so_cycle_assess(&model, work, &tally, &report);
        if ((report.flags & unfinished) != unfinished) {
            return assessed && fill_nodes(&model, work, &tally, report.pc);
        }
    }
    return false;
}
