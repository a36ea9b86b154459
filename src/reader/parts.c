#include "reader/parts.h"

// Files round their probabilities: 300 scenarios of 0.00333 sum to 0.999.
static const double PROBABILITY_SLACK = 0.002;
// Half a unit in the sixth decimal, which is where "%f" stops.
static const double PRINTING_SLACK = 5e-7;
// What is left of an error in the sum after rounding alone, which is not worth a message.
static const double ROUNDING_SLACK = 1e-9;

typedef struct {
  const uint32_t *at;
  size_t count;
} members;

static members members_of(grouping groups, size_t g) {
  return (members){groups.order + groups.start[g], groups.start[g + 1] - groups.start[g]};
}

static size_t outcome_key(const void *outcomes, size_t i) {
  return (size_t)((const outcome *)outcomes)[i].part;
}

static size_t cell_key(const void *cells, size_t i) {
  return (size_t)((const random_cell *)cells)[i].part;
}

static size_t cell_rank(const void *cells, size_t i) {
  const random_cell *own = (const random_cell *)cells + i;
  return 2U * own->early + own->second_of_pair;
}

static size_t section_key(const void *parts, size_t i) {
  return (size_t)(((const part *)parts)[i].section - INDEP);
}

static phrase describe_sum(const randomness *random, const part *own, double total) {
  phrase name = {""}, out;
  const char *noun = own->section == BLOCKS ? "block " : "scenarios";
  if (own->section == BLOCKS) name = shown(name_at(&random->blocks, own->label));
  if (own->section == INDEP) {
    const random_cell *entry = &random->cells.at[own->label];
    noun = "entry ";
    name = shown_place(random->model, entry->row, entry->col);
  }
  snprintf(out.text, sizeof out.text, "the probabilities of the %s%.150s sum to %.20s", noun,
           name.text, shown_number(total).text);
  return out;
}

// Whether each probability is 1 / count as it is usually printed. 30,000 of those sum to 0.99.
static bool are_equal_shares(const randomness *random, members outcomes) {
  const double first = random->outcomes.at[outcomes.at[0]].weight;
  for (size_t k = 1; k < outcomes.count; k++)
    if (random->outcomes.at[outcomes.at[k]].weight != first) return false;
  return first > 0 && fabs(first - 1 / (double)outcomes.count) <= PRINTING_SLACK + ROUNDING_SLACK;
}

static void rescale_probabilities(part_list *parts) {
  randomness *random = &parts->random;
  const part *first_off = NULL;
  double first_total = 1;
  size_t off = 0;
  for (size_t p = 0; p < parts->count; p++) {
    const part *own = &random->parts.at[parts->sequence[p]];
    if (own->distribution != DISCRETE) continue;
    const members outcomes = members_of(parts->outcomes, parts->sequence[p]);
    double total = 0;
    for (size_t k = 0; k < outcomes.count; k++) total += random->outcomes.at[outcomes.at[k]].weight;
    if (fabs(total - 1) > PROBABILITY_SLACK + ROUNDING_SLACK && !are_equal_shares(random, outcomes))
      refuse_at(&random->model->files[STOCH_FILE], own->line,
                "%s. They must sum to 1, to within %g.", describe_sum(random, own, total).text,
                PROBABILITY_SLACK);
    for (size_t k = 0; k < outcomes.count; k++) random->outcomes.at[outcomes.at[k]].weight /= total;
    if (fabs(total - 1) > ROUNDING_SLACK && off++ == 0) {
      first_off = own;
      first_total = total;
    }
  }
  if (!first_off) return;
  phrase others = {""};
  if (off > 1)
    snprintf(others.text, sizeof others.text, ", as were those of %.30s other part%s",
             shown_count(off - 1).text, off > 2 ? "s" : "");
  add_remark(random->model, false, STOCH_FILE, first_off->line,
             "%s. They were rescaled to sum to 1%s.",
             describe_sum(random, first_off, first_total).text, others.text);
}

part_list arrange_parts(randomness random, size_t most_numbers) {
  context *ctx = random.model->ctx;
  const size_t count = random.parts.count, cell_count = random.cells.count;
  const grouping ranked = group_by(ctx, random.cells.at, cell_count, NULL, cell_rank, 4);
  part_list parts = {
      .random = random,
      .count = count,
      .sequence = group_by(ctx, random.parts.at, count, NULL, section_key, 3).order,
      .cells = group_by(ctx, random.cells.at, cell_count, ranked.order, cell_key, count),
      .outcomes =
          group_by(ctx, random.outcomes.at, random.outcomes.count, NULL, outcome_key, count)};
  discard_grouping(ctx, ranked);
  rescale_probabilities(&parts);
  double numbers = 0;
  for (size_t p = 0; p < count; p++) {
    const members cells = members_of(parts.cells, p);
    for (size_t k = 0; k < cells.count; k++) {
      random.cells.at[cells.at[k]].position = (int)k;
      parts.dim += !random.cells.at[cells.at[k]].early;
    }
    numbers += (double)cells.count * (double)members_of(parts.outcomes, p).count;
    if (numbers > (double)most_numbers)
      refuse_at(&random.model->files[STOCH_FILE], random.parts.at[p].line,
                "written out in full, the outcomes hold more than the limit of %s numbers.",
                shown_count(most_numbers).text);
  }
  return parts;
}

const random_cell *cell_of_part(const part_list *parts, size_t p, size_t k) {
  return &parts->random.cells.at[members_of(parts->cells, parts->sequence[p]).at[k]];
}

part_shape shape_of_part(const part_list *parts, size_t p) {
  const size_t own = parts->sequence[p];
  const members outcomes = members_of(parts->outcomes, own);
  part_shape shape = {(distribution)parts->random.parts.at[own].distribution, 0, 0};
  if (shape.distribution != DISCRETE) return (part_shape){shape.distribution, 0, 1};
  for (size_t k = 0; k < outcomes.count; k++)
    shape.rows += parts->random.outcomes.at[outcomes.at[k]].weight > 0;
  for (size_t k = 0; k < members_of(parts->cells, own).count; k++)
    shape.width += !cell_of_part(parts, p, k)->early;
  return shape;
}

__attribute__((noreturn)) static void refuse_early(const smps_model *model,
                                                   const random_cell *own) {
  refuse_at(&model->files[STOCH_FILE], own->line,
            "the entry %s is random, but constrains the first stage, which is decided before any "
            "outcome is known. Check where the time file starts the second period.",
            shown_place(model, own->row, own->col).text);
}

__attribute__((noreturn)) static void refuse_infinite(const smps_model *model,
                                                      const random_cell *own, int line) {
  refuse_at(&model->files[STOCH_FILE], line,
            "the random entry %s is infinite in this outcome. Give it a finite value in each, or "
            "in the core file.",
            shown_place(model, own->row, own->col).text);
}

// Members are in increasing order.
static size_t position_among(members all, uint32_t member) {
  size_t low = 0, high = all.count;
  while (high - low > 1) {
    const size_t middle = low + (high - low) / 2;
    *(all.at[middle] <= member ? &low : &high) = middle;
  }
  return low;
}

// Every outcome and every cell, by columns.
static void write_out(const randomness *random, members outcomes, members cells, double *table) {
  const size_t rows = outcomes.count;
  for (size_t i = 0; i < rows; i++) {
    const uint32_t number = outcomes.at[i];
    const outcome *own = &random->outcomes.at[number];
    const bool inherits = own->parent != ABSENT;
    const size_t parent = inherits ? position_among(outcomes, (uint32_t)own->parent) : 0;
    for (size_t k = 0; k < cells.count; k++)
      table[k * rows + i] =
          inherits ? table[k * rows + parent] : random->cells.at[cells.at[k]].base;
    const size_t end =
        number + 1 < random->outcomes.count ? own[1].first_entry : random->targets.count;
    for (size_t e = own->first_entry; e < end; e++)
      table[(size_t)random->cells.at[random->targets.at[e]].position * rows + i] =
          random->values.at[e];
    if (cells.count >= 1024 || i % 1024 == 1023) out_of_time(random->model->ctx);
  }
}

void fill_table(part_list *parts, size_t p, double *table, double *prob) {
  randomness *random = &parts->random;
  const smps_model *model = random->model;
  const members outcomes = members_of(parts->outcomes, parts->sequence[p]);
  const members cells = members_of(parts->cells, parts->sequence[p]);
  const part_shape shape = shape_of_part(parts, p);
  const size_t scope = scope_begin(model->ctx);
  const bool in_place = shape.rows == outcomes.count && shape.width == cells.count;
  double *full = in_place ? table : NEW(model->ctx, double, outcomes.count *cells.count);
  write_out(random, outcomes, cells, full);
  for (size_t k = 0; k < cells.count; k++) {
    random_cell *own = &random->cells.at[cells.at[k]];
    const double sign = cell_sign(model, own->row, own->col);
    for (size_t i = 0, row = 0; i < outcomes.count; i++) {
      const outcome *in = &random->outcomes.at[outcomes.at[i]];
      if (in->weight == 0) continue;
      const double value = full[k * outcomes.count + i];
      if (!isfinite(own->col == RHS_COLUMN ? as_limit(value) : value))
        refuse_infinite(model, own, in->line);
      if (own->early && row > 0 && value != own->value) refuse_early(model, own);
      own->value = value;
      if (!own->early) table[k * shape.rows + row] = sign * value;
      prob[row++] = in->weight;
    }
  }
  scope_end(model->ctx, scope);
}

void fill_parameters(const part_list *parts, size_t p, double parameters[2]) {
  const randomness *random = &parts->random;
  const size_t own = parts->sequence[p];
  const random_cell *entry = cell_of_part(parts, p, 0);
  if (entry->early) refuse_early(random->model, entry);
  const double sign = cell_sign(random->model, entry->row, entry->col), first = sign * entry->value;
  const double second = random->outcomes.at[members_of(parts->outcomes, own).at[0]].weight;
  const bool uniform = random->parts.at[own].distribution == UNIFORM;
  if (!isfinite(uniform ? sign * second - first : first + second))
    refuse_infinite(random->model, entry, entry->line);
  parameters[0] = uniform ? fmin(first, sign * second) : first;
  parameters[1] = uniform ? fmax(first, sign * second) : second;
}

static void check_settled(const smps_model *model, const random_cell *own) {
  const cell settled = {own->row, own->col, own->line, 0, own->value};
  check_staircase(model, STOCH_FILE, settled);
  if (own->row < 0)
    check_bounds_meet(model, STOCH_FILE, own->line, own->col,
                      cell_value(&model->cells, LOWER_ROW, own->col),
                      cell_value(&model->cells, UPPER_ROW, own->col));
}

void place_parts(part_list *parts) {
  randomness *random = &parts->random;
  smps_model *model = random->model;
  context *ctx = model->ctx;
  discard(ctx, random->outcomes.at);
  discard(ctx, random->targets.at);
  discard(ctx, random->values.at);
  discard_grouping(ctx, parts->outcomes);
  const size_t sorted = model->cells.count;
  int entries = 0;
  for (size_t p = 0; p < parts->count; p++)
    for (size_t k = 0; k < members_of(parts->cells, parts->sequence[p]).count; k++) {
      const random_cell *own = cell_of_part(parts, p, k);
      const cell placed = {own->row, own->col, own->line, own->early ? 0 : ++entries,
                           own->early ? own->value : own->base};
      cell *found = find_cell(&model->cells, own->row, own->col);
      *(found ? found : &APPEND(ctx, model->cells)) = placed;
    }
  if (model->cells.count > sorted)
    sort_cells(ctx, &model->cells, model->rows.count, model->columns.count);
  for (size_t i = 0; i < random->cells.count; i++)
    if (random->cells.at[i].early) check_settled(model, &random->cells.at[i]);
  discard(ctx, random->cells.at);
  discard_grouping(ctx, parts->cells);
}
