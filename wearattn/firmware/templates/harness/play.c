/* Plays rows through the library, on this machine or an emulated one. play.py reads what it writes.
 *
 * in.bin has a `job`, and then the rows. out.bin gets a record for each result,
 * costs.bin one for each row, and summary.bin a few figures. */
#include <stdio.h>

#include "wearattn_model.h"

#ifdef EMULATED
#include "mps2.h"
#else
#define start_counting()
#define instructions_since() 0
#define paint_stack()
#define stack_used() 0
#endif

static struct {
  int32_t reset_every, explain, finish;
  /* Unless these are 0, the rows are raw counts. */
  float units[WEARATTN_CHANNEL_COUNT];
} job;
static struct {
  int32_t self_test, state_bytes, self_test_stack_bytes, stack_bytes;
} summary;
static wearattn_state state;
static wearattn_result result;
static wearattn_explanation explanation;
static float row[WEARATTN_CHANNEL_COUNT];
static int16_t counts[WEARATTN_CHANNEL_COUNT];
static wearattn_scale scale;
static FILE *out;

static void note_stack(int32_t bytes) {
  if (bytes > summary.stack_bytes) summary.stack_bytes = bytes;
}

static void write_result(int32_t rows) {
  fwrite(&rows, sizeof rows, 1, out);
  fwrite(&result, sizeof result, 1, out);
  if (job.explain) {
    paint_stack();
    wearattn_explain(&state, &explanation);
    note_stack(stack_used());
    fwrite(&explanation, sizeof explanation, 1, out);
  }
}

int main(void) {
  FILE *in = fopen("in.bin", "rb"), *costs = fopen("costs.bin", "wb");
  FILE *figures = fopen("summary.bin", "wb");
  int32_t rows = 0, instructions, are_counts;
  out = fopen("out.bin", "wb");
  if (!in || !out || !costs || !figures || fread(&job, sizeof job, 1, in) != 1) return 1;

  paint_stack();
  summary.self_test = wearattn_self_test_with(&state);
  summary.self_test_stack_bytes = stack_used();
  summary.state_bytes = (int32_t)(sizeof state + sizeof result + sizeof(wearattn_resampler));

  wearattn_reset(&state);
  are_counts = wearattn_set_scale(&scale, job.units, NULL) == 0;
  while (are_counts ? fread(counts, sizeof counts, 1, in) : fread(row, sizeof row, 1, in)) {
    int is_new;
    if (job.reset_every && rows % job.reset_every == 0) wearattn_reset(&state);
    paint_stack();
    if (are_counts) {
      start_counting();
      is_new = wearattn_push_counts(&state, &scale, counts, &result);
      instructions = instructions_since();
    } else {
      start_counting();
      is_new = wearattn_push(&state, row, &result);
      instructions = instructions_since();
    }
    note_stack(stack_used());
    fwrite(&instructions, sizeof instructions, 1, costs);
    rows++;
    if (is_new) write_result(rows);
  }
  while (job.finish && wearattn_finish(&state, &result)) write_result(rows);
  fwrite(&summary, sizeof summary, 1, figures);
  if (!ferror(out) && !(fclose(in) | fclose(out) | fclose(costs) | fclose(figures))) return 0;
  perror("play");
  return 1;
}
