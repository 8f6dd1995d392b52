version: v1
lint:
  use: [STANDARD, COMMENT_FIELD, COMMENT_MESSAGE, COMMENT_ENUM]
breaking:
  use: [FILE]
