#include "oracle/basis_store.h"

#include "kernel/array.h"

// Once the pool is full, one solve in RENEWAL replaces its oldest vertex.
enum { POOL = 128, RENEWAL = 32 };

// Fewer steps than this cost less than saving the basis that they lead to.
static const double WORTH_SAVING = 5;

// A stored basis is a header and then its arrays, all in the store's `heap`.
typedef struct {
  size_t room, count; // for the nonzeros of the inverse
  size_t version;     // of the data that it was priced with
} header;

typedef struct {
  header *head;
  double *reduced, *value, *weight, *entry;
  int *basic;
  uint32_t *where;
  signed char *move;
} record;

struct basis_store {
  tableau *steps;
  char *heap; // a ticket is a record's offset in it, never 0
  size_t used, capacity, version;
  size_t pooled, offers, next, ticket[POOL];
  // Vertex k has the dual value score[k] = intercept[k] + the sum of slope[i * POOL + k] * side i.
  double *slope, intercept[POOL], score[POOL];
  const double **rows;
  double *sides;
};

basis_store *store_new(tableau *steps) {
  context *ctx = steps->ctx;
  basis_store *self = NEW(ctx, basis_store, 1);
  self->steps = steps;
  self->used = self->capacity = sizeof(double);
  self->heap = NEW(ctx, char, self->capacity);
  self->slope = NEW(ctx, double, (steps->rows * POOL));
  self->rows = NEW(ctx, const double *, steps->rows);
  self->sides = NEW(ctx, double, steps->rows);
  return self;
}

void store_outdate(basis_store *self) {
  self->version++;
  self->pooled = self->next = 0;
}

static size_t record_bytes(const tableau *steps, size_t room) {
  const size_t bytes = sizeof(header) + (steps->size + 2 * steps->rows + room) * sizeof(double) +
                       steps->rows * sizeof(int) + room * sizeof(uint32_t) + steps->size;
  return (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
}

static record record_at(const basis_store *self, size_t ticket) {
  const tableau *steps = self->steps;
  record at = {.head = (header *)(self->heap + ticket)};
  at.reduced = (double *)(at.head + 1);
  at.value = at.reduced + steps->size;
  at.weight = at.value + steps->rows;
  at.entry = at.weight + steps->rows;
  at.basic = (int *)(at.entry + at.head->room);
  at.where = (uint32_t *)(at.basic + steps->rows);
  at.move = (signed char *)(at.where + at.head->room);
  return at;
}

// Gives the ticket a record with this much room. Returns false if the store is full.
static bool reserve(basis_store *self, size_t *ticket, size_t room) {
  if (*ticket && record_at(self, *ticket).head->room >= room) return true;
  room += room / 4;
  const size_t end = self->used + record_bytes(self->steps, room);
  const size_t most = (size_t)STORE_MOST_MEGABYTES << 20;
  if (end > most) return false;
  if (end > self->capacity) {
    self->capacity = fewer(2 * end, most);
    self->heap = RESIZE(self->steps->ctx, char, self->heap, self->capacity);
  }
  *ticket = self->used;
  self->used = end;
  *(header *)(self->heap + *ticket) = (header){.room = room};
  return true;
}

static bool save(basis_store *self, size_t *ticket) {
  const tableau *steps = self->steps;
  if (!reserve(self, ticket, inverse_count(&steps->inverse) + 1)) return false;
  const record at = record_at(self, *ticket);
  at.head->count = inverse_save(&steps->inverse, at.where, at.entry);
  at.head->version = self->version;
  copy(at.reduced, steps->reduced, steps->size);
  copy(at.weight, steps->inverse.weight, steps->rows);
  memcpy(at.basic, steps->basic, steps->rows * sizeof(int));
  for (size_t r = 0; r < steps->rows; r++) at.value[r] = steps->value[steps->basic[r]];
  for (size_t j = 0; j < steps->size; j++) at.move[j] = (signed char)steps->move[j];
  return true;
}

// Returns whether its reduced costs are current.
static bool load(basis_store *self, size_t ticket) {
  tableau *steps = self->steps;
  const record at = record_at(self, ticket);
  inverse_load(&steps->inverse, at.where, at.entry, at.head->count);
  copy(steps->reduced, at.reduced, steps->size);
  copy(steps->inverse.weight, at.weight, steps->rows);
  for (size_t r = 0; r < steps->rows; r++) steps->place[steps->basic[r]] = -1;
  for (size_t r = 0; r < steps->rows; r++) {
    steps->basic[r] = at.basic[r];
    steps->place[at.basic[r]] = (int)r;
    steps->value[at.basic[r]] = at.value[r];
  }
  for (size_t j = 0; j < steps->size; j++) steps->move[j] = at.move[j];
  steps->shifted = false;
  return at.head->version == self->version;
}

// Both bounds of a row move together, so either tells where it is.
static double side_of(const tableau *steps, size_t i) {
  const double lower = steps->lower[steps->columns + i], upper = steps->upper[steps->columns + i];
  return isfinite(lower) ? lower : isfinite(upper) ? upper : 0;
}

static size_t best_vertex(basis_store *self) {
  const tableau *steps = self->steps;
  size_t count = 0, best = 0;
  for (size_t i = 0; i < steps->rows; i++) {
    self->rows[count] = self->slope + i * POOL;
    self->sides[count] = side_of(steps, i);
    count += self->sides[count] != 0;
  }
  copy(self->score, self->intercept, self->pooled);
  steps->ctx->simd->rows_add(self->score, self->rows, count, self->sides, self->pooled);
  for (size_t k = 1; k < self->pooled; k++)
    if (self->score[k] > self->score[best]) best = k;
  return self->ticket[best];
}

bool store_recall(basis_store *self, const size_t *ticket, bool priced) {
  if (ticket && *ticket) return load(self, *ticket);
  return self->pooled > 0 ? load(self, best_vertex(self)) : priced;
}

static void add_vertex(basis_store *self) {
  const tableau *steps = self->steps;
  const size_t k = self->next;
  if (!save(self, self->ticket + k)) return;
  self->intercept[k] = steps->ctx->simd->dot(steps->cost, steps->value, steps->columns);
  for (size_t i = 0; i < steps->rows; i++) {
    self->slope[i * POOL + k] = steps->reduced[steps->columns + i];
    self->intercept[k] -= self->slope[i * POOL + k] * side_of(steps, i);
  }
  self->pooled += k == self->pooled;
  self->next = (k + 1) % POOL;
}

void store_keep(basis_store *self, size_t *ticket, double steps, bool may_pool) {
  if (steps < WORTH_SAVING) return;
  const bool is_new = !ticket || !*ticket;
  if (ticket) save(self, ticket);
  if (may_pool && is_new && (self->pooled < POOL || ++self->offers % RENEWAL == 0))
    add_vertex(self);
}
