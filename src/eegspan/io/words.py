"""Words that tables use for sexes, controls and the usual columns, in the languages that are understood."""

SEXES = {
    word: sex
    for sex, words in {
        "F": "f w female females woman women girl weiblich femme "
        "女 女性 女子 여 여성 여자 ж жен женский женщина девочка",
        "M": "m male males man men boy männlich homme "
        "男 男性 男子 남 남성 남자 м муж мужской мужчина мальчик",
        "O": "o other diverse divers intersex non-binary nonbinary 其他 その他 기타 другой",
    }.items()
    for word in words.split()
}
UNKNOWN = frozenset({"未知", "不详", "不明", "미상", "неизвестно"})

# Regular expressions, for lower case.
CONTROLS = "对照|對照|対照|健康|健常|正常|統制|コントロール|대조|정상|건강|контрол|здоров|норма"
NOT_CONTROLS = r"[非不亚]|患者|压|圧|비정상|비건강|환자|\bне|пациент|больн"
COLUMNS = {
    "age": "年龄|年齡|年齢|나이|연령|возраст",
    "sex": "性别|性別|성별|пол",
    "site": "中心|医院|施設|病院|기관|병원|центр",
    "group": "组别|組別|分组|组|诊断|群|診断|グループ|그룹|집단|군|진단|группа|диагноз",
}
