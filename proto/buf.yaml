version: v1
lint:
  use: [STANDARD, COMMENT_FIELD, COMMENT_MESSAGE, COMMENT_ENUM]
  allow_comment_ignores: true
breaking:
  use: [FILE]
