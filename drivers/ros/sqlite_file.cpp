#include <algorithm>
#include <cctype>
#include <map>
#include <utility>

#include <fmt/core.h>
#include <sqlite3.h>

#include "drivers/binary/damage_warnings.h"
#include "drivers/ros/bag.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

/// `immutable` leaves no files beside the bag, but would pass over the journal of a recorder that was killed.
std::string sqliteUri(const std::filesystem::path& file) {
  std::string uri = "file:";
  for (const unsigned char c : file.string())
    uri += std::isalnum(c) != 0 ? std::string(1, c) : fmt::format("%{:02X}", c);
  std::error_code error;
  const bool has_journal = std::filesystem::file_size(file.string() + "-wal", error) > 0 && !error;
  return uri + (has_journal ? "?mode=ro" : "?immutable=1");
}

class SqliteFile final : public BagFile {
 public:
  SqliteFile(const std::filesystem::path& file, TopicTable& topics) : file_(file), warnings_(file) {
    open();
    const Statement rows = prepare("SELECT id, name, type FROM topics WHERE serialization_format = 'cdr'");
    int status = SQLITE_OK;
    while ((status = sqlite3_step(rows.get())) == SQLITE_ROW) {
      topic_of_[sqlite3_column_int64(rows.get(), 0)] = topics.add({bytesOf(rows, 1), bytesOf(rows, 2), true});
    }
    if (status != SQLITE_DONE && topic_of_.empty()) refuse();
    const Statement last = prepare("SELECT max(id) FROM messages");
    if (sqlite3_step(last.get()) == SQLITE_ROW) last_id_ = sqlite3_column_double(last.get(), 0);
    close();
  }

  void rewind(const TopicChoice& /*wanted*/) override {
    close();
    is_rewound_ = true;
    newest_id_ = 0;
    warnings_.forget();
  }

  std::optional<Message> next(const TopicChoice& wanted, Reporter& reporter) override {
    try {
      if (std::exchange(is_rewound_, false)) open();
    } catch (const InputError& error) {
      reporter.event({.kind = Event::Kind::kWarning, .message = error.what()});
    }
    while (step(reporter)) {
      const std::int64_t id = sqlite3_column_int64(rows_, 0);
      newest_id_ = std::max(newest_id_, id);
      const auto topic = topic_of_.find(sqlite3_column_int64(rows_, 1));
      if (topic == topic_of_.end() || !wanted[topic->second]) continue;
      if (restart(data_, id) == SQLITE_ROW)
        return Message{topic->second, sqlite3_column_int64(rows_, 2), bytesOf(data_, 0)};
      warn(reporter);
    }
    close();
    return std::nullopt;
  }

  double progress() const override {
    return last_id_ > 0 ? std::min(1.0, static_cast<double>(newest_id_) / last_id_) : 0;
  }

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  void open() {
    sqlite3* opened = nullptr;
    const int result =
        sqlite3_open_v2(sqliteUri(file_).c_str(), &opened, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
    database_.reset(opened);
    if (result != SQLITE_OK) refuse();
    sqlite3_limit(opened, SQLITE_LIMIT_LENGTH, kMaxHeldBytes);
    sqlite3_db_config(opened, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);  // A view could compute without end.
    // This makes SQLite open a file that is shorter than its header says. It is still read-only.
    sqlite3_db_config(opened, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);
    by_time_ = prepare("SELECT id, topic_id, timestamp FROM messages ORDER BY timestamp");
    by_id_ = prepare("SELECT id, topic_id, timestamp FROM messages WHERE id > ? ORDER BY id");
    data_ = prepare("SELECT data FROM messages WHERE id = ?");
    rows_ = by_time_.get();
  }

  /// A split bag may have more parts than a process may hold open.
  void close() {
    rows_ = nullptr;
    for (Statement* statement : {&by_time_, &by_id_, &data_}) statement->reset();
    database_.reset();
  }

  [[noreturn]] void refuse() const {
    throw InputError(
        fmt::format("{}: cannot be read as a ROS 2 bag: {}", warnings_.file(), sqlite3_errmsg(database_.get())));
  }

  Statement prepare(const char* sql) const {
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(database_.get(), sql, -1, &statement, nullptr) != SQLITE_OK) refuse();
    return {statement, sqlite3_finalize};
  }

  static std::string bytesOf(const Statement& row, int column) {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(row.get(), column));
    return bytes != nullptr ? std::string(bytes, sqlite3_column_bytes(row.get(), column)) : "";
  }

  static int restart(const Statement& statement, std::int64_t argument) {
    sqlite3_reset(statement.get());
    sqlite3_bind_int64(statement.get(), 1, argument);
    return sqlite3_step(statement.get());
  }

  /// After damage it goes on in the order of writing, and leaps ever further until it finds rows again.
  bool step(Reporter& reporter) {
    constexpr std::int64_t kMaxLeap = std::int64_t{1} << 32;
    if (rows_ == nullptr) return false;
    int status = sqlite3_step(rows_);
    for (std::int64_t leap = 0; status != SQLITE_ROW && status != SQLITE_DONE && leap < kMaxLeap;
         leap += 1 + leap / 4) {
      warn(reporter);
      if (newest_id_ > INT64_MAX - kMaxLeap) break;
      rows_ = by_id_.get();
      status = restart(by_id_, newest_id_ + leap);
      if (status == SQLITE_ROW && sqlite3_column_int64(rows_, 0) <= newest_id_) status = SQLITE_CORRUPT;
    }
    if (status != SQLITE_ROW) rows_ = nullptr;
    return rows_ != nullptr;
  }

  void warn(Reporter& reporter) { warnings_.warnOfCut("is damaged or cut short", reporter); }

  std::filesystem::path file_;
  DamageWarnings warnings_;
  bool is_rewound_ = false;
  std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> database_{nullptr, sqlite3_close_v2};
  Statement by_time_{nullptr, sqlite3_finalize};
  Statement by_id_{nullptr, sqlite3_finalize};
  Statement data_{nullptr, sqlite3_finalize};
  sqlite3_stmt* rows_ = nullptr;  ///< One of the first two; null at the end.
  std::map<std::int64_t, std::size_t> topic_of_;
  std::int64_t newest_id_ = 0;
  double last_id_ = 0;
};

}  // namespace

std::unique_ptr<BagFile> openSqliteFile(const std::filesystem::path& file, TopicTable& topics) {
  return std::make_unique<SqliteFile>(file, topics);
}

}  // namespace reckon::ros
