#include "reader/sense.h"

objective_sense sense_named(slice word) {
  if (is_keyword(word, "MIN") || starts_with(word, "MINIMI")) return MINIMIZE;
  return is_keyword(word, "MAX") || starts_with(word, "MAXIMI") ? MAXIMIZE : NO_SENSE;
}

void state_sense(const deck *cards, sense_evidence *evidence, slice word) {
  const objective_sense sense = sense_named(word);
  if (sense == NO_SENSE)
    REFUSE(cards->file, "OBJSENSE must be MIN or MAX, not %s.", shown(word).text);
  if (evidence->stated != NO_SENSE && evidence->stated != sense)
    REFUSE(cards->file, "OBJSENSE is given twice, as MIN and as MAX.");
  evidence->stated = sense;
}

static bool is_letter(char byte) {
  return upper_case(byte) >= 'A' && upper_case(byte) <= 'Z';
}

// Takes the next run of letters off `rest`.
static slice next_word(slice *rest) {
  size_t begin = 0;
  while (begin < rest->length && !is_letter(rest->at[begin])) begin++;
  size_t end = begin;
  while (end < rest->length && is_letter(rest->at[end])) end++;
  const slice word = {rest->at + begin, end - begin};
  *rest = (slice){rest->at + end, rest->length - end};
  return word;
}

// "*SENSE:Maximize" is PuLP's. "*OBJSENSE MAX" is only a hint: it may be a line that was disabled.
void weigh_comment(sense_evidence *evidence, slice line, int number) {
  slice rest = line;
  if (is_keyword(next_word(&rest), "SENSE")) {
    const objective_sense sense = sense_named(next_word(&rest));
    if (sense != NO_SENSE && next_word(&rest).length == 0) {
      evidence->commented = sense;
      evidence->comment_line = number;
      return;
    }
  }
  bool maximum = false, minimum = false, of_objective = false;
  for (rest = line; rest.length > 0;) {
    const slice word = next_word(&rest);
    maximum |= sense_named(word) == MAXIMIZE;
    minimum |= sense_named(word) == MINIMIZE;
    // A bare "max" is as often about a capacity.
    of_objective |= starts_with(word, "MAXIMI") || starts_with(word, "OBJ") ||
                    is_keyword(word, "SENSE") || is_keyword(word, "DIRECTION");
  }
  if (maximum && of_objective && !minimum && !evidence->hint_line) evidence->hint_line = number;
}

void settle_sense(smps_model *model, sense_evidence evidence) {
  if (model->sense != NO_SENSE) return;
  model->sense = evidence.stated != NO_SENSE ? evidence.stated : evidence.commented;
  if (evidence.commented != NO_SENSE && evidence.commented != model->sense)
    add_remark(model, true, CORE_FILE, evidence.comment_line,
               "this comment contradicts OBJSENSE, which is followed. To choose, set `maximize`.");
  else if (evidence.stated == NO_SENSE && model->sense == MAXIMIZE)
    add_remark(model, false, CORE_FILE, evidence.comment_line,
               "the objective is maximised, as this comment asks. To choose, set `maximize`.");
  else if (model->sense == NO_SENSE && evidence.hint_line)
    add_remark(model, false, CORE_FILE, evidence.hint_line,
               "this comment speaks of a maximum, but with no OBJSENSE the objective is minimised. "
               "To choose, set `maximize`.");
}
