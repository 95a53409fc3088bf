#include "waveforms.h"

#include "../dynamics/timeline.h"
#include "../numerics/elementary.h"
#include "../probability/instant.h"
#include "cycle.h"

/* The contour that holds 99.73 % in three dimensions (Núñez Garzón 2023, section 7). */
#define EQUIVALENT_SIGMAS 3.76250098f

bool so_waveforms(const so_config *config, so_model *model, so_workspace *work, uint32_t first,
                  uint32_t count, so_node *nodes)
{
    so_tally tally = {nodes, first, count, (float)config->steps / model->duration, 0.0f};
    so_report report = {0};
    memset(nodes, 0, count * sizeof *nodes);
    bool finite = so_cycle_assess(config, model, work, &tally, &report);
    for (uint32_t i = 0; i < count && finite; i++) {
        so_node *node = &nodes[i];
        const float share = (float)(first + i) / (float)config->steps;
        const float phase = so_phase_after(&model->orbit, share * model->duration);
        node->t_s = share * config->horizon_s;
        node->pc =
            tally.total > 0.0f ? report.pc * at_most(node->pc / tally.total, 1.0f) : report.pc;
        node->ipc = so_ipc_at(model, phase, true);
        /* Few paths enter where the risk is far under its whole, and their count may fall short. */
        node->pc = at_least(node->pc, at_most(node->ipc, report.pc));
        node->rho_3sigma_m = model->radius_m * so_minimum_distance_at(model, phase);
        node->sep_geometric_m = model->radius_m * so_contour_distance_at(model, phase, 3.0f);
        node->sep_equivalent_m =
            model->radius_m * so_contour_distance_at(model, phase, EQUIVALENT_SIGMAS);
        node->mahalanobis_min = so_mahalanobis_at(model, phase);
        finite = is_finite(node->ipc + node->rho_3sigma_m + node->sep_geometric_m +
                           node->sep_equivalent_m + node->mahalanobis_min);
    }
    return finite;
}
