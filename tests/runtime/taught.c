/* Takes records of a command and a row. Writes each result and its evidence, and the lessons.
 *
 * A command from -1 on is what to teach, -2 is nothing, -3 forgets all, and -4 is a gap. */
#include <stdio.h>

#include "wearattn_model.h"

int main(void) {
  static wearattn_state state;
  static wearattn_lessons lessons;
  static wearattn_explanation why;
  wearattn_result result;
  unsigned char saved[WEARATTN_LESSONS_BYTES + 1];
  float row[WEARATTN_CHANNEL_COUNT];
  int32_t command;
  FILE *file = fopen("before.lessons", "rb");
  if (file) {
    const uint32_t size = (uint32_t)fread(saved, 1, sizeof saved, file);
    if (fclose(file) || wearattn_restore_lessons(&lessons, saved, size)) return 3;
  }
  while (fread(&command, 4, 1, stdin) && fread(row, sizeof row, 1, stdin)) {
    if (command >= -1) wearattn_teach(&lessons, command);
    if (command == -3) wearattn_forget(&lessons, -1);
    if (command == -4) wearattn_reset(&state);
    if (!wearattn_push_taught(&state, &lessons, row, &result)) continue;
    wearattn_explain(&state, &why);
    fwrite(&result.label, sizeof result.label, 1, stdout);
    fwrite(result.probabilities, sizeof result.probabilities, 1, stdout);
    fwrite(why.evidence, sizeof why.evidence, 1, stdout);
  }
  wearattn_save_lessons(&lessons, saved);
  file = fopen("after.lessons", "wb");
  return !fwrite(saved, WEARATTN_LESSONS_BYTES, 1, file) || fclose(file);
}
